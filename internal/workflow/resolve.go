package workflow

import (
	"fmt"
	"slices"

	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Resolving is a fork that has been brought into the working tree.
type Resolving struct {
	*workcopy.Applied
	Fork      objects.ID
	Location  repo.Location
	Remaining []objects.ID // the fork's commits that cannot apply with the rest, and stay in a fork
	Disputed  bool         // it was resolved twice already, so nothing was brought in
	StaysOpen bool         // it is a fork of a branch under rules 1, which no commit there can close
}

// WaitingError says that a commit is in no fork, because it still waits for a like or a review.
type WaitingError struct {
	ID    objects.ID
	State query.State
}

func (e *WaitingError) Error() string {
	return fmt.Sprintf("%s is %s, so it is in no open fork", e.ID.Short(), e.State)
}

// Resolve brings the fork that holds commit into the working tree, so that the next commit closes it.
func Resolve(
	tx *repo.Tx, w *workcopy.WorkingCopy, commit objects.ID, viewer objects.Key, options textdiff.MergeOptions,
) (*Resolving, error) {
	d, err := query.Describe(tx.Snapshot, commit)
	if err != nil {
		return nil, err
	}
	r := &Resolving{Fork: d.ID}
	switch {
	case d.Unapproved():
		err = &WaitingError{d.ID, d.State}
	case d.OnLine():
		if r.Applied, err = w.Resolve(d.ID, viewer, options); err == nil {
			r.Fork = w.Resolving().Commits[0]
		}
	case d.State == query.StatePending && d.Branch != "" && tx.UnderRules2():
		r.Fork, r.Applied, err = w.SettleFork(d, viewer, options)
	case d.State == query.StatePending && d.Branch != "":
		r.Fork, r.Applied, err = w.ResolveOnBranch(d, viewer, options)
	case d.State == query.StateResolved || d.State == query.StateHidden: // A dispute may be about it.
		r.Applied, err = w.Resolve(d.ID, viewer, options)
	default:
		fork, err := query.FindFork(tx.Snapshot, commit)
		if err != nil {
			return nil, err
		}
		if r.Applied, err = w.Resolve(fork.ID(), viewer, options); err != nil {
			return nil, err
		}
		closes := func(id objects.ID) bool { return slices.Contains(w.Resolving().Commits, id) }
		r.Fork, r.Remaining = fork.ID(), slices.DeleteFunc(conflicts.ForkCommits(fork), closes)
	}
	if err != nil {
		return nil, err
	}
	r.StaysOpen = w.Resolving() == nil
	dispute, err := conflicts.DisputeOver(tx.Snapshot, r.Fork)
	r.Location, r.Disputed = w.Base().Location, dispute != nil && dispute.Kind != conflicts.DeletionStands
	return r, err
}
