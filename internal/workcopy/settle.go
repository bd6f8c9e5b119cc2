package workcopy

import (
	"errors"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// SettleMain brings the collisions of the working tree's branch with main into the files, and makes the next
// commit settle them. It returns nil, and changes nothing, if there are none.
func (w *WorkingCopy) SettleMain(viewer objects.Key, options textdiff.MergeOptions) (*Applied, error) {
	if err := w.requirePresent(); err != nil {
		return nil, err
	}
	location := w.state.Base.Location
	switch {
	case w.state.Resolution != nil:
		return nil, errResolving
	case location.Branch == "" || merge.IsLine(location.Branch):
		return nil, problem.WithCode(errors.New("you are on no branch, so there is nothing to merge main into"),
			problem.NotOnABranch)
	}
	base, err := conflicts.BaseToSettleMain(w.tx.Snapshot, location.Branch, viewer)
	if err != nil || len(base.Settling) == 0 {
		return nil, err
	}
	options.OursLabel, options.TheirsLabel = refs.Main, "branch "+location.Branch
	return w.beginSettling(base, options)
}

// SettleFork is SettleMain for the fork of a branch that a commit is in. It checks out that branch first.
func (w *WorkingCopy) SettleFork(
	commit *query.Description, viewer objects.Key, options textdiff.MergeOptions,
) (fork objects.ID, applied *Applied, err error) {
	if w.state.Resolution != nil {
		return fork, nil, errResolving
	}
	found, err := w.forkOnBranch(commit.ID, commit.Branch, viewer)
	if err != nil {
		return fork, nil, err
	}
	base, err := query.Present(w.tx.Snapshot, repo.Location{Branch: commit.Branch}, viewer)
	if err == nil {
		base, err = conflicts.BaseToSettleFork(w.tx.Snapshot, base, found)
	}
	if err != nil {
		return fork, nil, err
	}
	options.OursLabel, options.TheirsLabel = "branch "+commit.Branch, "fork "+found.ID().Short()
	applied, err = w.beginSettling(base, options)
	return found.ID(), applied, err
}

// beginSettling checks out base, and brings in the changes of the drafts that it leaves out.
func (w *WorkingCopy) beginSettling(base repo.ViewSpec, options textdiff.MergeOptions) (*Applied, error) {
	files, err := conflicts.FilesToSettle(w.tx.Snapshot, base)
	if err != nil {
		return nil, err
	}
	resolver := &conflicts.Resolver{ID: base.Settling[0], Closes: base.Settling, Files: files}
	return w.beginResolution(base, resolver, options)
}

// resumeSettling goes back to the base on which a settlement was given up, as that base is now. It reports
// false, and does nothing, if the working tree has left that branch or the drafts no longer need settling.
func (w *WorkingCopy) resumeSettling(earlier repo.ViewSpec) (bool, error) {
	base := w.state.Base
	if w.state.Resolution != nil || base.Location != earlier.Location {
		return false, nil
	}
	if over, err := conflicts.SettledMeanwhile(w.tx.Snapshot, base.Branch, earlier.Settling); over || err != nil {
		return false, err
	}
	base.Settling = earlier.Settling
	_, err := w.Checkout(base)
	return err == nil, err
}

// whileSettling returns target without the drafts that are being settled, whose changes the files hold already.
func (w *WorkingCopy) whileSettling(target repo.ViewSpec) repo.ViewSpec {
	if w.state.Resolution != nil && target.Location == w.state.Base.Location {
		target.Settling = w.state.Base.Settling
	}
	return target
}

// IsAt reports whether a checkout of target would leave the working tree as it is.
func (w *WorkingCopy) IsAt(target repo.ViewSpec) bool {
	return w.whileSettling(target).Equal(w.state.Base)
}
