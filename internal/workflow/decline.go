package workflow

import (
	"cmp"
	"slices"

	"fvc/internal/authoring"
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
	shown, err := workcopy.ShownDeclines(tx.Snapshot, signer.Key())
	if err = cmp.Or(err, locationErr); err != nil || len(shown) == 0 && location.Proposer.IsZero() {
		return result, err
	}
	result.Moved, err = workcopy.Follow(tx, signer.Key())
	return result, err
}

// newDeclines returns the declined commits of author's that they have not been told of: those that were
// not declined before, and those that the working tree still shows.
func newDeclines(s *repo.Snapshot, author objects.Key, before []query.Declined) ([]query.Declined, error) {
	shown, err := workcopy.ShownDeclines(s, author)
	if err != nil {
		return nil, err
	}
	now, err := query.DeclinedOf(s, author)
	return slices.DeleteFunc(now, func(d query.Declined) bool {
		same := func(other query.Declined) bool { return other.ID == d.ID }
		return slices.ContainsFunc(before, same) && !slices.ContainsFunc(shown, same)
	}), err
}
