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

// The limits on the work of one call of AdmitBounded.
const (
	// baseSteps is the reputation.Budget that every batch gets, however small. It is under a second of work.
	baseSteps = 1 << 21
	// maxRounds limits the passes over a batch. Refusing one operation can change whether others are
	// admitted, so a pass that refuses any is followed by another.
	maxRounds = 8
)

// ErrDeferred reports a batch that could not be checked within the limits of one call. Offer it again.
var ErrDeferred = errors.New("these operations take too long to judge at once")

// Progress is the work done so far on a deferred batch. The zero value is none.
type Progress struct {
	judged  map[objects.ID]byte  // the saved reputation.Budget.Judged: a result for each operation checked so far
	refused map[objects.ID]error // the operations refused so far, each with ErrIncomplete or ErrQuota
}

// AdmitBounded is like Admit, but limits its work to an amount linear in the number of operations that it
// must order. If that is not enough, it saves its work in progress and returns ErrDeferred. Offering the
// batch repeatedly therefore ends with the result that Admit gives.
//
// Nothing of a deferred batch is admitted, because a part of it can get another result than the whole. A
// hidden commit may come without its text, but would be refused if the dislikes that hide it were in the
// other part. And the first part could settle an order that the second changes, which is a hard fork.
func AdmitBounded(
	h *history.Reader, ops []*objects.Operation, content objectio.Source, now int64, progress *Progress,
) (*Result, error) {
	return admit(h, ops, content, now, progress)
}

// resume sets the budget, and loads the results that earlier calls saved for operations of this batch. With
// a nil progress, the budget has no limit.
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

// Concerns reports whether p holds a result for any of ops.
func (p *Progress) Concerns(ops []*objects.Operation) bool {
	for i := 0; i < len(ops) && len(p.judged)+len(p.refused) > 0; i++ {
		if p.judged[ops[i].ID] != 0 || p.refused[ops[i].ID] != nil {
			return true
		}
	}
	return false
}

// Encode returns the bytes that DecodeProgress reads. The same progress may give different bytes.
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

// DecodeProgress reads what Encode wrote. Data that is damaged, or of another version, gives an empty Progress.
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
