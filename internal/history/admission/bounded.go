package admission

import (
	"errors"
	"fmt"
	"maps"
	"math"

	"fvc/internal/history"
	"fvc/internal/history/cache"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/codec"
	"fvc/objects"
	"fvc/reputation"
)

// What one batch may cost, in the steps of a reputation.Budget.
const (
	// baseSteps is under a second of work, which a batch of any size may take.
	baseSteps = 1 << 21
	// maxRounds limits how often a batch is checked again because a refusal invalidated other verdicts.
	maxRounds = 8
)

// ErrDeferred reports a batch that needs more work than it may have at once.
var ErrDeferred = errors.New("these operations take too long to judge at once")

// Progress is the work done so far on a deferred batch. The zero value is none.
type Progress struct {
	judged  map[objects.ID]byte
	refused map[objects.ID]error // ErrIncomplete or ErrQuota
}

// AdmitBounded is like Admit, but limits its work to an amount linear in the number of operations that it
// must order. If that is not enough, it saves its work in progress and returns ErrDeferred. Offering the
// batch repeatedly therefore ends with the result that Admit gives. No part of a deferred batch is
// admitted: a part could lack the dislikes that excuse a missing text, or make an order settled that the
// rest would then overturn.
func AdmitBounded(
	h *history.Reader, ops []*objects.Operation, content objectio.Source, now int64, progress *Progress,
) (*Result, error) {
	return admit(h, ops, content, now, progress)
}

// resume sets the budget, and takes over what progress holds about this batch.
func (c *checker) resume(progress *Progress) {
	if progress == nil {
		c.budget.Steps = math.MaxInt64 / 2
		return
	}
	c.budget = reputation.Budget{Steps: baseSteps, Judged: maps.Clone(progress.judged)}
	maps.DeleteFunc(c.budget.Judged, func(id objects.ID, _ byte) bool { return c.byID[id] == nil })
	for id, reason := range progress.refused {
		if c.byID[id] != nil && c.refused[id] == nil {
			c.refused[id], c.refusedInRound[id] = reason, reason
		}
	}
}

// suspend saves the work done so far in progress, and returns ErrDeferred.
func (c *checker) suspend(progress *Progress) error {
	progress.judged, progress.refused = c.budget.Judged, c.refusedInRound
	return fmt.Errorf("%w: %d of %d are done, and none is taken yet",
		ErrDeferred, len(c.budget.Judged)+len(c.refusedInRound), len(c.ops))
}

// Concerns reports whether any of the work was on one of ops.
func (p *Progress) Concerns(ops []*objects.Operation) bool {
	for i := 0; i < len(ops) && len(p.judged)+len(p.refused) > 0; i++ {
		if p.judged[ops[i].ID] != 0 || p.refused[ops[i].ID] != nil {
			return true
		}
	}
	return false
}

// Encode returns what DecodeProgress reads, in no fixed order.
func (p *Progress) Encode() []byte {
	var w codec.Writer
	w.Int(cache.Version)
	w.Int(len(p.judged))
	for id, state := range p.judged {
		w.Raw(id[:])
		w.Byte(state)
	}
	for id, reason := range p.refused {
		w.Raw(id[:])
		w.Bool(errors.Is(reason, ErrQuota))
	}
	sum := objects.Hash(w)
	return append(w, sum[:]...)
}

// DecodeProgress returns no progress for data that is damaged, or of another version.
func DecodeProgress(data []byte) *Progress {
	var id objects.ID
	end := len(data) - len(id)
	if end <= 0 || objects.Hash(data[:end]) != objects.ID(data[end:]) {
		return &Progress{}
	}
	p, r := &Progress{map[objects.ID]byte{}, map[objects.ID]error{}}, codec.NewReader(data[:end])
	if r.Int() != cache.Version {
		return p
	}
	for range r.Count(len(id) + 1) {
		r.Fill(id[:])
		p.judged[id] = r.Byte()
	}
	for r.Len() > 0 {
		r.Fill(id[:])
		p.refused[id] = ErrIncomplete
		if r.Bool() {
			p.refused[id] = ErrQuota
		}
	}
	if r.Finish() != nil {
		return &Progress{}
	}
	return p
}
