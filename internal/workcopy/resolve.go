package workcopy

import (
	"cmp"
	"errors"
	"fmt"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// ResolveOnBranch is Resolve for a commit that has lost a conflict on its branch. It checks out that
// branch, brings the commit's fork into the working tree, and returns the fork's id. It is for rules 1, under
// which the fork stays open until the branch is merged; see SettleFork.
func (w *WorkingCopy) ResolveOnBranch(
	commit *query.Description, viewer objects.Key, options textdiff.MergeOptions,
) (objects.ID, *Applied, error) {
	if w.state.Resolution != nil {
		return objects.ID{}, nil, errResolving
	}
	if err := w.requireDecided(nil); err != nil {
		return objects.ID{}, nil, err
	}
	branch, err := query.Present(w.tx.Snapshot, repo.Location{Branch: commit.Branch}, viewer)
	if err != nil {
		return objects.ID{}, nil, err
	}
	found, err := w.forkOnBranch(commit.ID, commit.Branch, viewer)
	if err != nil {
		return objects.ID{}, nil, err
	}
	files, err := conflicts.DraftChanges(w.tx.Snapshot, branch, found)
	if err != nil {
		return objects.ID{}, nil, err
	}
	fork := found.ID()
	options.OursLabel, options.TheirsLabel = "branch "+commit.Branch, "fork "+fork.Short()
	applied, err := w.checkoutAndApply(branch, conflicts.DeltasOf(files), options, func(applied *Applied) error {
		w.state.Marked = append(w.state.Marked, applied.Conflicts...)
		w.beginCollisions(fork, applied.collisions)
		return nil
	})
	return fork, applied, err
}

// forkOnBranch returns the fork of a branch that a commit is in.
func (w *WorkingCopy) forkOnBranch(commit objects.ID, branch string, viewer objects.Key) (*history.Fork, error) {
	clashes, err := conflicts.CollisionsOn(w.tx.Snapshot, branch, viewer)
	if err != nil {
		return nil, err
	}
	if fork := query.ForkWith(clashes.Forks, commit); fork != nil {
		return fork, nil
	}
	return nil, problem.WithCode(fmt.Errorf("%s is in no open fork", commit.Short()), problem.NotInAFork)
}

// Resolve brings a fork's changes into the working tree, which it first takes
// to main or to the fork's release line, and makes the next commit close the fork.
func (w *WorkingCopy) Resolve(commit objects.ID, viewer objects.Key, options textdiff.MergeOptions) (*Applied, error) {
	if w.state.Resolution != nil {
		return nil, errResolving
	}
	line, err := w.tx.LineOf(commit)
	if err != nil {
		return nil, err
	}
	ours, err := query.Present(w.tx.Snapshot, repo.Location{Branch: line}, viewer)
	if err != nil {
		return nil, err
	}
	resolver, err := conflicts.NewResolverAt(w.tx.Snapshot, commit, ours)
	if err != nil {
		return nil, err
	}
	options.OursLabel, options.TheirsLabel = cmp.Or(merge.BranchName(line), refs.Main), "fork "+resolver.ID.Short()
	return w.beginResolution(ours, resolver, options)
}

// beginResolution checks out base, brings in the resolver's files, and makes the next commit close its commits.
func (w *WorkingCopy) beginResolution(
	base repo.ViewSpec, resolver *conflicts.Resolver, options textdiff.MergeOptions,
) (*Applied, error) {
	deltas, err := conflicts.DeltasFor(resolver.Files, options.Prefer)
	if err != nil {
		return nil, err
	}
	from := w.state.Base
	applied, err := w.checkoutAndApply(base, deltas, options, func(applied *Applied) error {
		w.state.Resolution = &repo.Resolution{
			Commits: resolver.Closes, Paths: applied.written, Vacated: applied.vacated, Conflicts: applied.Conflicts,
		}
		w.beginCollisions(resolver.ID, applied.collisions)
		return w.saveResolveStart(from, nil)
	})
	if err != nil {
		return applied, err
	}
	// Should the command stop before this, an abort treats all that was written as the user's edits.
	var written []worktree.Hash
	for _, path := range applied.written {
		written = append(written, applied.hashes[path])
	}
	return applied, w.saveResolveStart(from, written)
}

// collisionsOf returns the collisions that Resolve would find in a fork, and changes no file.
func (w *WorkingCopy) collisionsOf(fork objects.ID) ([]Collision, error) {
	files, err := w.contested(fork, objects.Key{})
	if errors.Is(err, conflicts.ErrSideMissing) { // That must not keep a stash from coming back.
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	b, err := w.planDeltas(conflicts.DeltasOf(files), textdiff.MergeOptions{}, mergeEdited)
	if err != nil {
		return nil, err
	}
	return b.listCollisions()
}

var errResolving = problem.WithCode(errors.New("a fork is being resolved"), problem.Resolving)
