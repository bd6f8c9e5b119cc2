package repo

import (
	"cmp"
	"fmt"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/problem"
	"fvc/objects"
)

// BisectRecord holds the bisect that is under way, if any.
const BisectRecord = "bisect"

// Bisect is a search for the first bad state.
type Bisect struct {
	Origin Location // where the working tree was before it
	Marks  []Mark   // oldest first
}

// Grade is what the user found when they tested a state.
type Grade string

// The grades.
const (
	Good Grade = "good"
	Bad  Grade = "bad"
	Skip Grade = "skip" // it cannot be tested
)

// Mark is the grade of one state. It keeps the very view that was tested, since a pull can reorder history.
type Mark struct {
	Grade Grade
	Spec  ViewSpec // its At names the state
}

// Bisect returns the bisect that is under way, or nil.
func (s *Snapshot) Bisect() (*Bisect, error) {
	data, err := s.Record(BisectRecord)
	if data == nil {
		return nil, err
	}
	r := codec.NewReader(data)
	origin, err := DecodeViewSpec(r.Bytes())
	b := &Bisect{Origin: origin.Location}
	for r.Len() > 0 && err == nil {
		mark := Mark{Grade: Grade(r.String())}
		mark.Spec, err = DecodeViewSpec(r.Bytes())
		b.Marks = append(b.Marks, mark)
	}
	if err = cmp.Or(err, r.Finish()); err != nil {
		return nil, problem.WithCode(fmt.Errorf("%w: the record of the bisect: %w", objects.ErrDamaged, err),
			problem.BisectOutdated)
	}
	return b, nil
}

// SetBisect replaces the bisect that is under way. nil ends it.
func (tx *Tx) SetBisect(b *Bisect) error {
	var w codec.Writer
	if b != nil {
		w.Bytes(ViewSpec{Location: b.Origin, Frontier: tx.Frontier()}.Encode())
		for _, mark := range b.Marks {
			w.String(string(mark.Grade))
			w.Bytes(mark.Spec.Encode())
		}
	}
	return tx.SetRecord(BisectRecord, w)
}
