package workcopy

import (
	"cmp"
	"errors"
	"fmt"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/search"
	"fvc/internal/repo"
	"fvc/objects"
)

// ErrNoBisect reports a step of a bisect that has not been started.
var ErrNoBisect = problem.WithCode(errors.New("no bisect is under way"), problem.NoBisect)

// BisectStep says where a bisect stands, and how the working tree moved to the next state to test.
type BisectStep struct {
	*search.Bisection
	Moved *CheckoutResult
}

// StartBisect begins a bisect, or begins the present one anew, and then does as MarkBisect.
func (w *WorkingCopy) StartBisect(marks ...repo.Mark) (*BisectStep, error) {
	if w.state.Resolution != nil {
		return nil, errResolving
	}
	b := &repo.Bisect{Origin: w.state.Base.Location, Marks: marks}
	if earlier, _ := w.tx.Bisect(); earlier != nil { // A damaged one is replaced.
		b.Origin = earlier.Origin
	}
	return w.advanceBisect(b)
}

// MarkBisect adds marks to the bisect, and checks out the next state to test, if there is one. If it cannot,
// it changes nothing.
func (w *WorkingCopy) MarkBisect(marks ...repo.Mark) (*BisectStep, error) {
	b, err := w.tx.Bisect()
	if b == nil {
		return nil, cmp.Or(err, ErrNoBisect)
	}
	b.Marks = append(b.Marks, marks...)
	return w.advanceBisect(b)
}

func (w *WorkingCopy) advanceBisect(b *repo.Bisect) (step *BisectStep, err error) {
	step = &BisectStep{Moved: &CheckoutResult{}}
	if step.Bisection, err = search.Bisect(w.tx.Snapshot, b.Marks); err != nil {
		return nil, err
	}
	// The record goes first, so that it becomes durable together with the new base.
	if err := w.tx.SetBisect(b); err != nil || step.Next == nil {
		return step, err
	}
	if err := w.requireEditsUntouched(*step.Next); err != nil {
		return nil, err
	}
	step.Moved, err = w.Checkout(*step.Next)
	return step, err
}

// requireEditsUntouched refuses a checkout that would change a file with uncommitted edits. Merging them
// along is not safe here: an edit that one state happens to have would be gone at the next.
func (w *WorkingCopy) requireEditsUntouched(target repo.ViewSpec) error {
	changes, _, err := w.Changes(nil, TakeUntracked)
	if err != nil || len(changes) == 0 {
		return err
	}
	edited := map[string]bool{}
	for _, c := range changes {
		edited[c.From], edited[c.Path] = true, true
	}
	code := problem.BisectOverEdits
	if !w.state.Base.At.IsZero() {
		code = problem.BisectOverPastEdits
	}
	_, deltas, err := w.deltasTo(target)
	for _, d := range deltas {
		for _, path := range [...]string{d.Old.Path, d.New.Path} {
			if path != "" && edited[path] {
				return problem.WithCode(
					fmt.Errorf("%q has uncommitted changes, and differs in the next state to test", path), code)
			}
		}
	}
	return err
}

// EndBisect forgets the bisect, and returns the present view of where it began, for the caller to check out.
// If the record is damaged, that is the present of the working tree's own location.
func (w *WorkingCopy) EndBisect(viewer objects.Key) (repo.ViewSpec, error) {
	origin := w.state.Base.Location
	b, err := w.tx.Bisect()
	if b != nil {
		origin = b.Origin
	}
	if _, unknown := query.Describe(w.tx.Snapshot, origin.At); err != nil || unknown != nil {
		origin.At = objects.ID{}
	}
	if err := w.tx.SetBisect(nil); err != nil {
		return repo.ViewSpec{}, err
	}
	return query.Present(w.tx.Snapshot, origin, viewer)
}
