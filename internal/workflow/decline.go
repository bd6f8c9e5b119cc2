package workflow

import (
	"cmp"
	"fmt"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Declining is a new decline, and what it led to.
type Declining struct {
	Remarks []*objects.Remark
	// Commits are those that were named, and those that left the queue because they need one of them.
	Commits []query.Declined
	Moved   *workcopy.CheckoutResult
}

// Decline declines commits as authoring.Decline does, and takes them out of the working tree.
func Decline(tx *repo.Tx, signer objects.Signer, ids []objects.ID, reason string) (*Declining, error) {
	before, err := tx.Declined()
	if err != nil {
		return nil, err
	}
	result := &Declining{}
	if result.Remarks, err = authoring.Decline(tx, signer, ids, reason); err != nil {
		return nil, err
	}
	if len(ids) > 0 {
		if err := tx.NoteDecline(ids[0]); err != nil {
			return nil, err
		}
	}
	if result.Commits, err = query.AllDeclined(tx.Snapshot); err != nil {
		return nil, err
	}
	result.Commits = slices.DeleteFunc(result.Commits, func(d query.Declined) bool {
		_, already := before[d.ID]
		return already && !slices.Contains(ids, d.ID)
	})
	result.Moved = &workcopy.CheckoutResult{}
	location, locationErr := tx.Location()
	shown, err := shownDeclines(tx.Snapshot, signer.Key())
	if err = cmp.Or(err, locationErr); err != nil || len(shown) == 0 && location.Proposer.IsZero() {
		return result, err
	}
	result.Moved, err = workcopy.Follow(tx, signer.Key())
	return result, err
}

// shownDeclines returns the declined commits of author's that the working tree still shows.
func shownDeclines(s *repo.Snapshot, author objects.Key) ([]query.Declined, error) {
	state, err := s.WorkState()
	if err != nil || len(state.Base.Proposals) == 0 || !state.Base.At.IsZero() {
		return nil, nil //nolint:nilerr // Without a working tree, none is shown.
	}
	declined, err := query.DeclinedOf(s, author)
	return slices.DeleteFunc(declined, func(d query.Declined) bool {
		return !slices.Contains(state.Base.Proposals, d.ID)
	}), err
}

// requireNoneDeclined refuses to commit from a working tree that still shows a declined commit. The new
// commit would not be stacked on it, and so could name lines that no other node has.
func requireNoneDeclined(s *repo.Snapshot, author objects.Key) error {
	shown, err := shownDeclines(s, author)
	if len(shown) == 0 {
		return err
	}
	return problem.WithCode(fmt.Errorf("the working tree still shows %s, which was declined", shown[0].ID.Short()),
		problem.ShowsDeclined)
}

// newDeclines returns the declined commits of author's that they have not been told of: those that were
// not declined before, and those that the working tree still shows.
func newDeclines(s *repo.Snapshot, author objects.Key, before []query.Declined) ([]query.Declined, error) {
	shown, err := shownDeclines(s, author)
	if err != nil {
		return nil, err
	}
	now, err := query.DeclinedOf(s, author)
	return slices.DeleteFunc(now, func(d query.Declined) bool {
		same := func(other query.Declined) bool { return other.ID == d.ID }
		return slices.ContainsFunc(before, same) && !slices.ContainsFunc(shown, same)
	}), err
}
