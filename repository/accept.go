package repository

import (
	"errors"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workflow"
	"fvc/objects"
)

// AcceptOptions name what to accept.
type AcceptOptions struct {
	Commits []objects.ID // proposals or blocked commits; those that have applied are skipped
	// Only leaves out what is stacked under Commits, unless they need its lines.
	Only bool
	// Branches names those to land on main whole, as KEY/BRANCH, or by their own names if those are unique.
	// If one collides with main, nothing is written.
	Branches []string
}

// Acceptance is one accept. Its commits apply together or not at all.
type Acceptance struct {
	ID      objects.ID
	Commits []Entry // as they stand afterwards: if they lost a conflict, they are one fork
	Left    []Entry // what was stacked beneath them, and was not accepted
}

// Accept applies proposals at no cost, each with all that is stacked under it and not declined. It writes
// one operation for each stack, and brings the working tree up to date. It needs rules 2 and a trusted key.
func (r *Repository) Accept(o AcceptOptions) ([]Acceptance, error) {
	author, err := r.author()
	if err != nil {
		return nil, err
	}
	request := workflow.AcceptRequest{
		Acceptance: authoring.Acceptance{Commits: o.Commits, Only: o.Only}, Branches: o.Branches,
	}
	var done *workflow.Accepted
	err = r.update(func(tx *repo.Tx) (err error) {
		done, err = workflow.Accept(tx, author, request)
		return err
	})
	if err != nil {
		return nil, err
	}
	r.warnOfMove(done.Moved)
	return lists.Map(done.Changes, func(c workflow.AcceptedChange) Acceptance {
		return Acceptance{c.Operation.ID, lists.Map(c.Commits, newEntry), lists.Map(c.Left, newEntry)}
	}), nil
}

// Decline turns down proposals or blocked commits, with a reason that their authors are told. It returns them,
// and those that leave the queue because they need their lines. An accept overrides it. It needs rules 2, and a
// trusted key unless the commits are the author's own.
func (r *Repository) Decline(commits []objects.ID, reason string) ([]Entry, error) {
	if len(commits) == 0 {
		return nil, errors.New("nothing was named to decline")
	}
	author, err := r.author()
	if err != nil {
		return nil, err
	}
	var done *workflow.Declining
	err = r.update(func(tx *repo.Tx) (err error) {
		done, err = workflow.Decline(tx, author, commits, reason)
		return err
	})
	if err != nil {
		return nil, err
	}
	r.warnOfMove(done.Moved)
	return lists.Map(done.Commits, func(d query.Declined) Entry { return newEntry(d.Description) }), nil
}

// Retract hides a commit of the author's own for good, within 7 days of its applying, or withdraws a
// proposal. It needs rules 2, and no reps. Copies that have the text keep it until they purge it, so change
// a leaked secret anyway. It brings the working tree up to date.
func (r *Repository) Retract(commit objects.ID) error {
	author, err := r.author()
	if err != nil {
		return err
	}
	var done *workflow.Retracted
	err = r.update(func(tx *repo.Tx) (err error) {
		done, err = workflow.Retract(tx, author, commit)
		return err
	})
	if err == nil {
		r.warnOfMove(done.Moved)
	}
	return err
}
