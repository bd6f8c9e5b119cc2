package figure_test

import (
	"testing"

	"fvc/internal/server/wiki/figure"
)

func TestABranchKeepsItsLaneAndThenFreesIt(t *testing.T) {
	g := figure.NewGraph([]figure.Operation{
		{Position: 6, Parents: []int{3, 5}, Trunk: true}, {Position: 5, Parents: []int{4}},
		{Position: 4, Parents: []int{2}},
		{Position: 3, Parents: []int{2}, Trunk: true}, {Position: 2, Parents: []int{0, 1}, Trunk: true},
		{Position: 1, Parents: []int{0}}, {Position: 0, Trunk: true},
	})
	trunk, branch := g.Nodes[0].X, g.Nodes[1].X
	if branch <= trunk || g.Nodes[2].X != branch || g.Nodes[3].X != trunk || g.Nodes[5].X == trunk ||
		g.Nodes[5].X >= g.Width || len(g.Edges) != 8 {
		t.Errorf("the graph is %+v", g)
	}
}

func TestAChartSpansItsBalances(t *testing.T) {
	c := figure.NewChart([]figure.Point{{Time: 10, Balance: 0}, {Time: 10, Balance: 6}, {Time: 20, Balance: -3}}, 30)
	if c.Line != "M36 132H60V12H374V192H712" || len(c.Ticks) != 4 || c.Ticks[0].Value != -3 {
		t.Errorf("the chart is %+v", c)
	}
}
