package reputation

import (
	"errors"
	"fmt"
	"slices"

	"fvc/objects"
)

// graph holds the operations after a tip, as nodes numbered in a depth-first
// walk of their first-parent forest. So a subtree is a range of numbers. The
// tip's own descendants come first, and each node's largest child comes last.
type graph struct {
	nodes    []node
	underTip int32   // the nodes before this one have the tip on their first-parent chain
	causal   []int32 // all nodes, each after its parents
	ids      table[objects.ID, int32]
}

type node struct {
	op *Op
	// parents leaves out those that are placed already, so it starts with first
	// only if that is not none.
	parents []int32
	first   int32
	end     int32 // the number after the node's subtree
	index   int32 // in the caller's list
}

// find returns the node with the given id, or none.
func (g *graph) find(id objects.ID) int32 {
	if row := g.ids.find(id); row != none {
		return g.ids.values[row]
	}
	return none
}

func newGraph(tip objects.ID, ops []*Op) (*graph, error) {
	g := &graph{nodes: make([]node, len(ops)), ids: newTable[objects.ID, int32](len(ops))}
	edges := 0
	for i, op := range ops {
		switch {
		case op == nil:
			return nil, errors.New("an operation is missing from the list")
		case len(op.Parents) == 0:
			return nil, fmt.Errorf("operation %s has no parent", op.ID.Short())
		case op.ID == tip || g.ids.row(op.ID) != int32(i):
			return nil, fmt.Errorf("operation %s is given twice", op.ID.Short())
		}
		edges += len(op.Parents)
	}
	links := make([]int32, 0, edges)
	for i, op := range ops {
		n, start := node{op: op, first: none, index: int32(i)}, len(links)
		for j, id := range op.Parents {
			if parent := g.ids.find(id); parent != none {
				links = append(links, parent)
				if j == 0 {
					n.first = parent
				}
			}
		}
		n.parents = links[start:]
		g.nodes[i] = n
	}
	if err := g.sortCausally(); err != nil {
		return nil, err
	}
	g.renumber(g.walkNumbers(tip))
	return g, nil
}

// sortCausally fills g.causal, or finds a cycle.
func (g *graph) sortCausally() error {
	waiting := make([]int32, len(g.nodes)) // for this many children
	for _, n := range g.nodes {
		for _, parent := range n.parents {
			waiting[parent]++
		}
	}
	g.causal = make([]int32, 0, len(g.nodes))
	for x, children := range waiting {
		if children == 0 {
			g.causal = append(g.causal, int32(x))
		}
	}
	for i := 0; i < len(g.causal); i++ {
		for _, parent := range g.nodes[g.causal[i]].parents {
			if waiting[parent]--; waiting[parent] == 0 {
				g.causal = append(g.causal, parent)
			}
		}
	}
	if len(g.causal) < len(g.nodes) {
		return errors.New("the operations' parents form a cycle")
	}
	slices.Reverse(g.causal)
	return nil
}

// walkNumbers returns each node's number in the walk, and its subtree's size.
func (g *graph) walkNumbers(tip objects.ID) (number, size []int32) {
	// The forest hangs from two more nodes: the tip, and all else that is placed.
	n := int32(len(g.nodes))
	atTip, elsewhere := n, n+1
	above := func(x int32) int32 {
		switch node := &g.nodes[x]; {
		case node.first != none:
			return node.first
		case node.op.Parents[0] == tip:
			return atTip
		}
		return elsewhere
	}
	size = make([]int32, n+2)
	largest := slices.Repeat([]int32{none}, len(size))
	for _, x := range slices.Backward(g.causal) {
		parent := above(x)
		size[x]++
		size[parent] += size[x]
		if largest[parent] == none || size[x] > size[largest[parent]] {
			largest[parent] = x
		}
	}
	g.underTip = size[atTip]

	number = make([]int32, n)
	free, end := make([]int32, n+2), make([]int32, n+2) // the room left for a node's children
	end[atTip], free[elsewhere], end[elsewhere] = g.underTip, g.underTip, n
	for _, x := range g.causal {
		if parent := above(x); largest[parent] == x {
			number[x] = end[parent] - size[x]
		} else {
			number[x] = free[parent]
			free[parent] += size[x]
		}
		free[x], end[x] = number[x]+1, number[x]+size[x]
	}
	return number, size
}

func (g *graph) renumber(number, size []int32) {
	nodes := make([]node, len(g.nodes))
	for x, n := range g.nodes {
		for i, parent := range n.parents {
			n.parents[i] = number[parent]
		}
		if n.first != none {
			n.first = number[n.first]
		}
		n.end = number[x] + size[x]
		nodes[number[x]] = n
	}
	for i, x := range g.causal {
		g.causal[i] = number[x]
	}
	g.nodes, g.ids.values = nodes, number
}
