package workcopy

import (
	"errors"
	"fmt"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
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
	branch, err := query.Present(w.tx.Snapshot, location, viewer)
	if err != nil {
		return nil, err
	}
	base, err := query.BaseToSettleMain(w.tx.Snapshot, branch)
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
	clashes, err := query.CollisionsOn(w.tx.Snapshot, commit.Branch, viewer)
	if err != nil {
		return fork, nil, err
	}
	found := query.ForkWith(clashes.Forks, commit.ID)
	if found == nil {
		return fork, nil, problem.WithCode(fmt.Errorf("%s is in no open fork", commit.ID.Short()), problem.NotInAFork)
	}
	base, err := query.Present(w.tx.Snapshot, repo.Location{Branch: commit.Branch}, viewer)
	if err == nil {
		base, err = query.BaseToSettleFork(w.tx.Snapshot, base, found)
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
	files, err := query.FilesToSettle(w.tx.Snapshot, base)
	if err != nil {
		return nil, err
	}
	from := w.state.Base
	applied, err := w.checkoutAndApply(base, query.DeltasOf(files), options, func(applied *Applied) error {
		w.state.Resolution = &repo.Resolution{
			Commits: base.Settling, Paths: applied.written, Vacated: applied.vacated, Conflicts: applied.Conflicts,
		}
		w.beginCollisions(base.Settling[0], applied.collisions)
		return w.saveResolveStart(from, nil)
	})
	if err != nil {
		return applied, err
	}
	written := lists.Map(applied.written, func(path string) worktree.Hash { return applied.hashes[path] })
	return applied, w.saveResolveStart(from, written)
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
