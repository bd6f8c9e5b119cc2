package reputation

import (
	"errors"
	"fmt"
	"slices"

	"fvc/objects"
)

// graph holds the operations that are to be ordered after a tip. Their first parents form a forest,
// and the nodes are numbered in a depth-first walk of it, so every subtree is a contiguous range of
// numbers. The tip's descendants come first, and among siblings the one with the largest subtree
// comes last.
type graph struct {
	nodes       []node
	underTip    int32                    // nodes with lower numbers have the tip on their first-parent chain
	topological []int32                  // all nodes in topological order, parents first
	ids         table[objects.ID, int32] // maps an operation's id to its node
}

// node is an operation in a graph.
type node struct {
	op *Op
	// parents holds only the parents that are in the graph. The others are placed already.
	parents []int32
	first   int32 // its first parent, or none if that is not in the graph
	end     int32 // the first number after the node's subtree
	index   int32 // its index in the caller's list of operations
}

// find returns the node with the given id, or none.
func (g *graph) find(id objects.ID) int32 {
	if row := g.ids.find(id); row != none {
		return g.ids.values[row]
	}
	return none
}

// newGraph builds the graph of ops. It fails if one is nil, has no parent or repeats, or if they
// form a cycle.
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
	if err := g.sortTopologically(); err != nil {
		return nil, err
	}
	g.renumber(g.walkNumbers(tip))
	return g, nil
}

// sortTopologically fills g.topological, or returns an error if there is a cycle.
func (g *graph) sortTopologically() error {
	waiting := make([]int32, len(g.nodes)) // how many of each node's children are not sorted yet
	for _, n := range g.nodes {
		for _, parent := range n.parents {
			waiting[parent]++
		}
	}
	g.topological = make([]int32, 0, len(g.nodes))
	for x, children := range waiting {
		if children == 0 {
			g.topological = append(g.topological, int32(x))
		}
	}
	for i := 0; i < len(g.topological); i++ {
		for _, parent := range g.nodes[g.topological[i]].parents {
			waiting[parent]--
			if waiting[parent] == 0 {
				g.topological = append(g.topological, parent)
			}
		}
	}
	if len(g.topological) < len(g.nodes) {
		return errors.New("the operations' parents form a cycle")
	}
	slices.Reverse(g.topological)
	return nil
}

// walkNumbers returns, for each node, its number in the depth-first walk and the size of its
// subtree.
func (g *graph) walkNumbers(tip objects.ID) (number, size []int32) {
	// Two virtual roots hold the forest together: one for the tip, and one for all other placed
	// operations.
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
	for _, x := range slices.Backward(g.topological) {
		parent := above(x)
		size[x]++
		size[parent] += size[x]
		if largest[parent] == none || size[x] > size[largest[parent]] {
			largest[parent] = x
		}
	}
	g.underTip = size[atTip]

	number = make([]int32, n)
	free, end := make([]int32, n+2), make([]int32, n+2) // the unused numbers in each node's subtree
	end[atTip], free[elsewhere], end[elsewhere] = g.underTip, g.underTip, n
	for _, x := range g.topological {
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

// renumber moves each node to the index that walkNumbers gave it.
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
	for i, x := range g.topological {
		g.topological[i] = number[x]
	}
	g.nodes, g.ids.values = nodes, number
}
