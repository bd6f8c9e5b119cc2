package wiki

import (
	"fvc/internal/history"
	"fvc/internal/server/wiki/figure"
)

func showGraph(r *request) error {
	type node struct {
		figure.Node
		Row row
	}
	r.view = r.state.Main // Proposals have no place in the order.
	rows, links, err := r.latest(func(*history.Entry) bool { return true })
	if err != nil {
		return err
	}
	ops := make([]figure.Operation, len(rows))
	for i, w := range rows {
		ops[i] = figure.Operation{Position: w.Position, Parents: w.Parents, Trunk: w.Trunk}
	}
	graph, nodes := figure.NewGraph(ops), make([]node, len(rows))
	for i, w := range rows {
		nodes[i] = node{graph.Nodes[i], w}
	}
	return r.render("graph",
		frame{Title: "Graph", Section: "graph"}, map[string]any{"Graph": graph, "Nodes": nodes, "Pager": links})
}
