package reputation

import (
	"errors"

	"fvc/objects"
)

// ErrBudget reports that a Budget ran out before Admit had checked all arrivals. Each such call
// adds at least one arrival to Budget.Judged, so repeating it eventually succeeds.
var ErrBudget = errors.New("the budget for judging operations is spent")

// Budget limits the work of one call of Admit, and carries its progress over to the next call. It
// never changes a verdict.
type Budget struct {
	// Steps is how much work is left. One step is to put one merged operation in order while
	// computing an arrival's past, or to follow 16 links to parents.
	Steps int64
	// Judged caches the results of checking operations in their own past, which do not depend on
	// when or in which batch they arrive. The values are opaque, and valid only for the version of
	// this package that wrote them. It may be nil.
	Judged map[objects.ID]byte
}

const linksPerStep = 16

// remember saves in Judged the results that have been computed so far.
func (b *Budget) remember(g *graph, results []pastChecks) {
	if b.Judged == nil {
		b.Judged = make(map[objects.ID]byte)
	}
	for x, s := range results {
		if s.has(checked) {
			b.Judged[g.nodes[x].op.ID] = byte(s)
		}
	}
}
