package reputation

import (
	"errors"

	"fvc/objects"
)

// ErrBudget reports that a Budget ran out before all arrivals were judged.
// Its Judged has gained at least one of them, so repeating the call comes to an end.
var ErrBudget = errors.New("the budget for judging operations is spent")

// Budget bounds the work of Admit, and carries what was done from one call
// to the next. It never changes a verdict.
type Budget struct {
	// Steps is how much more may be done. One step puts a merged operation in
	// the order of some past, or follows 16 links to a parent.
	Steps int64
	// Judged holds how operations fared in their own past, which is the same
	// whenever and with whatever they arrive. The values are opaque, and last
	// for one version of this package. It may be nil.
	Judged map[objects.ID]byte
}

const linksPerStep = 16

// remember keeps the standings that are worked out.
func (b *Budget) remember(g *graph, standings []standing) {
	if b.Judged == nil {
		b.Judged = make(map[objects.ID]byte)
	}
	for x, s := range standings {
		if s.has(judged) {
			b.Judged[g.nodes[x].op.ID] = byte(s)
		}
	}
}
