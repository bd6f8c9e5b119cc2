package workflow

import (
	"errors"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Picked is what became of one commit of a cherry-pick.
type Picked struct {
	From    objects.ID
	Applied *workcopy.Applied // nil if its changes were brought in earlier
	// Committed is its copy. It is nil if its changes collide, or the files have them already.
	Committed *Committed
	Todo      []objects.ID // the commits that are still to pick
}

// Collides reports whether the changes wait in the working tree for the user to settle them.
func (p *Picked) Collides() bool { return p.Applied != nil && len(p.Applied.Conflicts) > 0 }

// StartPick checks that a cherry-pick of commits can begin.
func StartPick(s *repo.Snapshot, w *workcopy.WorkingCopy, commits []objects.ID) error {
	for _, id := range commits {
		if _, err := query.Pickable(s, id); err != nil {
			return err
		}
	}
	return w.RequireNoPick()
}

// Pick copies the first of commits to where the working tree is, and notes that the others are to follow.
// With no author it only changes the files.
func Pick(
	tx *repo.Tx, w *workcopy.WorkingCopy, commits []objects.ID, viewer objects.Key, author *authoring.Author,
) (*Picked, error) {
	picking, applied, err := w.Pick(commits, viewer)
	if err != nil {
		return nil, err
	}
	picked := &Picked{From: picking.Commit, Applied: applied, Todo: picking.Todo}
	switch {
	case author == nil:
		return picked, w.LeavePick(picking)
	case picked.Collides():
		return picked, nil
	}
	if err := tx.Flush(); err != nil { // Record the changed files even if the commit fails.
		return nil, err
	}
	picked.Committed, err = commitPicked(tx, w, *author, picking, applied)
	return picked, err
}

// ContinuePick commits the changes of a cherry-pick that has stopped, as the user has left them. If the
// user has committed them already, the result has only Todo.
func ContinuePick(tx *repo.Tx, w *workcopy.WorkingCopy, author authoring.Author) (*Picked, error) {
	picking, err := w.RequirePick()
	if err != nil {
		return nil, err
	}
	picked := &Picked{From: picking.Commit, Todo: picking.Todo}
	if !picking.Commit.IsZero() {
		picked.Committed, err = commitPicked(tx, w, author, picking, nil)
	}
	return picked, err
}

// commitPicked commits the files that were just applied or, without those, all changes. It returns nil if
// that would change nothing.
func commitPicked(
	tx *repo.Tx, w *workcopy.WorkingCopy, author authoring.Author, picking *workcopy.Picking, applied *workcopy.Applied,
) (*Committed, error) {
	options := workcopy.CommitOptions{Message: picking.Message, Applied: applied}
	if applied != nil {
		if len(applied.Paths) == 0 {
			return nil, w.FinishPick(picking)
		}
		options.Paths = applied.Paths
	}
	committed, err := Commit(tx, w, author.Key(), func() (*workcopy.CommitResult, error) {
		return w.Commit(author, options)
	})
	if errors.Is(err, workcopy.ErrNothingToCommit) {
		return nil, w.FinishPick(picking)
	}
	return committed, err
}
