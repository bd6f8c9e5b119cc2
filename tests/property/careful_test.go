package property

import (
	"fvc/internal/history/policy"
	"fvc/internal/query"
	"fvc/objects"
)

// careful is life under rules 2, in which every file is soon merged carefully.
var careful = append(withRules2(everyday), action{"be careful", 25, func(n *node) {
	n.moveAndEndorse(func(p *query.Policy) error {
		p.SetConflict(policy.ConflictRule{Pattern: "*", Conflict: policy.Careful})
		return nil
	})
}})

func underRules2(_ *world, g *objects.Genesis) { g.Format = objects.Format2 }
