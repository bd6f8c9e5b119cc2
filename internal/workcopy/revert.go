package workcopy

import (
	"fmt"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/objects"
)

// Revert takes back what remains of a commit, as hiding it would, in the
// working tree. It changes nothing if the files concerned have been edited.
func (w *WorkingCopy) Revert(id objects.ID, viewer objects.Key) (*Applied, error) {
	if w.state.Resolution != nil {
		return nil, errResolving
	}
	if err := w.requirePresent(); err != nil {
		return nil, err
	}
	present, err := query.Present(w.tx.Snapshot, w.state.Base.Location, viewer)
	if err != nil {
		return nil, err
	}
	view, err := query.Open(w.tx.Snapshot, present)
	if err != nil {
		return nil, err
	}
	without, err := view.Without(id)
	if err != nil {
		return nil, err
	}
	deltas, err := query.Compare(view, without)
	if err != nil {
		return nil, err
	}
	if same, err := query.ChangeNothing(deltas); err != nil {
		return nil, err
	} else if same {
		return nil, errNothingRemains(id)
	}
	return w.checkoutAndApply(present, deltas, textdiff.MergeOptions{}, func(*Applied) error { return nil })
}

func errNothingRemains(id objects.ID) error {
	return problem.WithCode(fmt.Errorf("nothing remains of %s to take back", id.Short()), problem.NothingToRevert)
}
