package workflow

import (
	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Retracted is a commit that its author has taken back, and what that led to.
type Retracted struct {
	// ID is that of the retraction, or for a proposal that is only in the bag, that of its author's decline.
	ID     objects.ID
	Commit *query.Description // as it is afterwards
	// For such a proposal, Dependents are the proposals that cannot do without it, and go with it.
	// Carriers are those stacked on it that live on, so that its text still travels with them.
	Dependents, Carriers []objects.ID
	Releases             query.Releases // that have lost the commit
	News                 conflicts.ForkNews
	Moved                *workcopy.CheckoutResult
}

// Retract takes back a commit of the author's own, and brings the working tree up to date.
func Retract(tx *repo.Tx, author objects.Signer, id objects.ID) (*Retracted, error) {
	commit, err := authoring.RequireRetractable(tx.Snapshot, author.Key(), id)
	if err != nil {
		return nil, err
	}
	watch, err := conflicts.WatchForks(tx.Snapshot, author.Key())
	if err != nil {
		return nil, err
	}
	r := &Retracted{Commit: commit}
	if commit.InBag {
		err = r.withdrawProposal(tx, author)
	} else {
		err = r.hideCommit(tx, author)
	}
	if err != nil {
		return nil, err
	}
	if r.News, err = watch.News(tx.Snapshot); err != nil {
		return nil, err
	}
	r.Moved, err = workcopy.Follow(tx, author.Key())
	return r, err
}

func (r *Retracted) hideCommit(tx *repo.Tx, author objects.Signer) (err error) {
	if r.Releases, err = query.ReleasesWith(tx.Snapshot, r.Commit); err != nil {
		return err
	}
	retraction, err := authoring.Retract(tx, author, r.Commit.ID)
	if err != nil {
		return err
	}
	r.ID = retraction.ID
	r.Commit, err = query.Describe(tx.Snapshot, r.Commit.ID)
	return err
}

func (r *Retracted) withdrawProposal(tx *repo.Tx, author objects.Signer) error {
	stack, err := query.StackFrom(tx.Snapshot, r.Commit.ID)
	if err != nil {
		return err
	}
	remarks, err := authoring.Decline(tx, author, []objects.ID{r.Commit.ID}, "retracted")
	if err != nil {
		return err
	}
	r.ID = remarks[0].ID
	if err := tx.NoteDecline(r.Commit.ID); err != nil {
		return err
	}
	declined, err := tx.Declined()
	for _, p := range stack[1:] {
		if decline, is := declined[p.ID]; !is {
			r.Carriers = append(r.Carriers, p.ID)
		} else if decline.Needs == r.Commit.ID {
			r.Dependents = append(r.Dependents, p.ID)
		}
	}
	return err
}
