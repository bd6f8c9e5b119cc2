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
	// maxRounds bounds how often a batch is judged anew because a refusal took
	// away what others stood on.
	maxRounds = 8
)

// ErrDeferred reports a batch that needs more work than it may have at once.
var ErrDeferred = errors.New("these operations take too long to judge at once")

// Progress is the work done so far on a deferred batch. The zero value is none.
type Progress struct {
	judged  map[objects.ID]byte
	refused map[objects.ID]error // ErrIncomplete or ErrQuota
}

// AdmitBounded is Admit with work linear in the operations that it must order.
// If that is not enough it returns ErrDeferred, and has added to progress. So
// offering the batch again ends with the result that Admit gives.
//
// It takes no part of a deferred batch: the part could lack the dislikes that
// excuse a missing text, or settle an order that the rest would then overturn.
func AdmitBounded(h *history.Reader, ops []*objects.Operation, content objectio.Source, now int64, progress *Progress) (*Result, error) {
	return admit(h, ops, content, now, progress)
}

// resume sets the budget, and takes over what progress holds about this batch.
func (j *checker) resume(progress *Progress) {
	if progress == nil {
		j.budget.Steps = math.MaxInt64 / 2
		return
	}
	j.budget = reputation.Budget{Steps: baseSteps, Judged: maps.Clone(progress.judged)}
	maps.DeleteFunc(j.budget.Judged, func(id objects.ID, _ byte) bool { return j.byID[id] == nil })
	for id, reason := range progress.refused {
		if j.byID[id] != nil && j.refused[id] == nil {
			j.refused[id], j.late[id] = reason, reason
		}
	}
}

func (j *checker) suspend(progress *Progress) error {
	progress.judged, progress.refused = j.budget.Judged, j.late
	return fmt.Errorf("%w: %d of %d are done, and none is taken yet", ErrDeferred, len(j.budget.Judged)+len(j.late), len(j.ops))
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
	for id, standing := range p.judged {
		w.Raw(id[:])
		w.Byte(standing)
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
		if p.refused[id] = ErrIncomplete; r.Bool() {
			p.refused[id] = ErrQuota
		}
	}
	if r.Finish() != nil {
		return &Progress{}
	}
	return p
}
