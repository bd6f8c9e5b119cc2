package figure

import (
	"fmt"
	"slices"
)

// The measures of a graph, in pixels. The style sheet gives rows the same height.
const (
	rowHeight = 52
	laneWidth = 20
	maxLanes  = 8
)

// Operation is what a graph needs to know of one.
type Operation struct {
	Position int
	Parents  []int
	Trunk    bool
}

// Graph is a stretch of the order, last at the top, with the trunk on the left.
type Graph struct {
	Width, Height int
	Nodes         []Node // one for each operation
	Edges         []Edge
}

// Node is the centre of an operation's dot.
type Node struct{ X, Y int }

// Edge leads from an operation down to a parent.
type Edge struct {
	Path  string
	First bool
}

// NewGraph lays out operations at consecutive, falling positions.
func NewGraph(ops []Operation) Graph {
	g := Graph{Height: len(ops) * rowHeight}
	// lanes[i] is the position that lane i leads down to, or -1 if it is free.
	lanes, laneOf := []int{-1}, map[int]int{}
	assign := func(position int) int {
		lane, ok := laneOf[position]
		if ok {
			return lane
		}
		lane = slices.Index(lanes[1:], -1) + 1
		if lane == 0 {
			lane, lanes = len(lanes), append(lanes, -1)
		}
		lanes[lane], laneOf[position] = position, lane
		return lane
	}
	for _, op := range ops {
		if op.Trunk {
			laneOf[op.Position] = 0
		}
	}
	x := func(lane int) int { return min(lane, maxLanes-1)*laneWidth + laneWidth/2 }
	y := func(position int) int { return min(ops[0].Position-position, len(ops)+1)*rowHeight + rowHeight/2 }
	for _, op := range ops {
		lane := assign(op.Position)
		from := Node{x(lane), y(op.Position)}
		g.Nodes = append(g.Nodes, from)
		for i, parent := range op.Parents {
			// A branch keeps its lane, down to where it left another.
			if i == 0 {
				_, placed := laneOf[parent]
				lanes[lane] = parent
				if !placed {
					laneOf[parent] = lane
				}
			}
			to := Node{x(assign(parent)), y(parent)}
			bend := from.Y // A merge bends at once, and a branch at its foot.
			if i == 0 {
				bend = to.Y - rowHeight
			}
			g.Edges = append(g.Edges, Edge{First: i == 0, Path: fmt.Sprintf("M%d %dV%dC%d %d %d %d %d %dV%d",
				from.X, from.Y, bend, from.X, bend+rowHeight/2, to.X, bend+rowHeight/2, to.X, bend+rowHeight, to.Y)})
		}
		for i, target := range lanes {
			if target == op.Position {
				lanes[i] = -1
			}
		}
	}
	g.Width = min(len(lanes), maxLanes) * laneWidth
	return g
}
