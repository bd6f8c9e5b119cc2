package workcopy

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/objects"
	"fvc/refs"
)

// AbortResolution puts back the files that Resolve changed, and returns to the
// place that it left. What has been typed into those files since is stashed.
func (w *WorkingCopy) AbortResolution(viewer objects.Key) (*Aborted, error) {
	if w.state.Resolution == nil {
		return nil, problem.WithCode(errors.New("no fork is being resolved"), problem.NotResolving)
	}
	paths, own := slices.Clone(w.state.Resolution.Paths), lists.Set(w.state.Resolution.Paths)
	for _, path := range w.state.Resolution.Vacated {
		if !own[path] && w.inBase(path) {
			if err := w.requireVacant(path); err != nil {
				return nil, err
			}
			paths = append(paths, path)
		}
	}
	paths = slices.Compact(slices.Sorted(slices.Values(paths)))
	start, err := w.resolveStart()
	if err != nil {
		return nil, err
	}
	aborted := &Aborted{Moved: &CheckoutResult{}}
	if aborted.Stashed, err = w.putBack(paths, lists.Set(start.written)); err != nil {
		return nil, err
	}
	if start.from != nil && start.from.Location != (repo.Location{}) {
		aborted.Moved, err = w.returnTo(*start.from, viewer)
	}
	return aborted, err
}

// ResolveOnBranch brings the fork of a draft that has lost on its branch into the
// working tree, which it first takes to that branch. It returns the fork's id.
// Only a commit on main can close a fork, so this one stays until the merge.
func (w *WorkingCopy) ResolveOnBranch(draft *query.Description, viewer objects.Key, options textdiff.MergeOptions) (objects.ID, *Applied, error) {
	if w.state.Resolution != nil {
		return objects.ID{}, nil, errResolving
	}
	clashes, err := query.CollisionsOn(w.tx.Snapshot, draft.Branch, viewer)
	if err != nil {
		return objects.ID{}, nil, err
	}
	fork := query.ForkWith(clashes.Forks, draft.ID)
	if fork == nil {
		return objects.ID{}, nil, problem.WithCode(fmt.Errorf("%s is in no open fork", draft.ID.Short()), problem.NotInAFork)
	}
	branch, err := query.Present(w.tx.Snapshot, repo.Location{Branch: draft.Branch}, viewer)
	if err != nil {
		return objects.ID{}, nil, err
	}
	files, err := query.DraftChanges(w.tx.Snapshot, branch, fork)
	if err != nil {
		return objects.ID{}, nil, err
	}
	options.OursLabel, options.TheirsLabel = "branch "+draft.Branch, "fork "+fork.ID().Short()
	blended, err := w.blendAt(branch, query.DeltasOf(files), options, func(blended *Applied) error {
		w.state.Marked = append(w.state.Marked, blended.Conflicts...)
		return nil
	})
	return fork.ID(), blended, err
}

// Resolve brings a fork's changes into the working tree, which it first takes
// to main, and makes the next commit close the fork.
func (w *WorkingCopy) Resolve(commit objects.ID, viewer objects.Key, options textdiff.MergeOptions) (*Applied, error) {
	if w.state.Resolution != nil {
		return nil, errResolving
	}
	main, err := query.Present(w.tx.Snapshot, repo.Location{}, viewer)
	if err != nil {
		return nil, err
	}
	ours, err := query.Open(w.tx.Snapshot, main)
	if err != nil {
		return nil, err
	}
	resolver, err := query.NewResolver(w.tx.Snapshot, commit, ours)
	if err != nil {
		return nil, err
	}
	options.OursLabel, options.TheirsLabel = refs.Main, "fork "+resolver.ID.Short()
	from := w.state.Base
	blended, err := w.blendAt(main, query.DeltasOf(resolver.Files), options, func(blended *Applied) error {
		w.state.Resolution = &repo.Resolution{resolver.Closes, blended.written, blended.vacated, blended.Conflicts}
		return w.saveResolveStart(from, nil)
	})
	if err != nil {
		return blended, err
	}
	// Should the command stop before this, an abort takes all that was written for typed.
	var written []worktree.Hash
	for _, path := range blended.written {
		written = append(written, blended.hashes[path])
	}
	return blended, w.saveResolveStart(from, written)
}
