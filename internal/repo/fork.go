package repo

import (
	"errors"
	"fmt"

	"fvc/internal/history"
	"fvc/internal/problem"
	"fvc/internal/textdiff"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// Fork returns the open fork that a commit is in.
func (s *Snapshot) Fork(commit objects.ID) (*history.Fork, error) {
	forks, _, err := s.Aside()
	if fork := forkWith(forks, commit); fork != nil || err != nil {
		return fork, err
	}
	return nil, problem.WithHint(fmt.Errorf("%s is in no open fork", commit.Short()), "`fvc forks` lists those that are")
}

// Resolve brings a fork's changes into the working tree, which it first takes
// to main, and makes the next commit close the fork.
func (w *Work) Resolve(commit objects.ID, viewer objects.Key, options textdiff.MergeOptions) (*Blended, error) {
	if w.resolution != nil {
		return nil, errResolving
	}
	main, err := w.tx.Present(Place{}, viewer)
	if err != nil {
		return nil, err
	}
	ours, err := w.tx.View(main)
	if err != nil {
		return nil, err
	}
	resolver, err := w.tx.Resolver(commit, ours)
	if err != nil {
		return nil, err
	}
	options.OursLabel, options.TheirsLabel = refs.Main, "fork "+resolver.ID.Short()
	from := w.base
	blended, err := w.blendAt(main, deltasOf(resolver.Files), options, func(blended *Blended) error {
		w.resolution = &Resolution{resolver.Closes, blended.written, blended.vacated, blended.Conflicts}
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

// Revert takes back what remains of a commit, as hiding it would, in the
// working tree. It changes nothing if the files concerned have been edited.
func (w *Work) Revert(id objects.ID, viewer objects.Key) (*Blended, error) {
	if w.resolution != nil {
		return nil, errResolving
	}
	if err := w.requirePresent(); err != nil {
		return nil, err
	}
	present, err := w.tx.Present(w.base.Place, viewer)
	if err != nil {
		return nil, err
	}
	view, err := w.tx.View(present)
	if err != nil {
		return nil, err
	}
	without, err := view.Without(id)
	if err != nil {
		return nil, err
	}
	deltas, err := Compare(view, without)
	if err != nil {
		return nil, err
	}
	if same, err := changeNothing(deltas); err != nil {
		return nil, err
	} else if same {
		return nil, errNothingRemains(id)
	}
	return w.blendAt(present, deltas, textdiff.MergeOptions{}, func(*Blended) error { return nil })
}

// changeNothing reports whether deltas would leave the same bytes at each path,
// as when lines have been put back by hand.
func changeNothing(deltas []Delta) (bool, error) {
	for _, load := range Patches(deltas) {
		if file, err := load(); err != nil || Differs(file) {
			return false, err
		}
	}
	return true, nil
}

func errNothingRemains(id objects.ID) error {
	return problem.WithHint(fmt.Errorf("nothing remains of %s to take back", id.Short()), "later commits have overwritten it; `fvc blame PATH` shows which")
}

// Without returns v with what remains of an applied commit taken back. Unlike
// hiding, that lets no loser in.
func (v *View) Without(id objects.ID) (*View, error) {
	e, err := v.Find(id)
	if err != nil {
		return nil, err
	}
	if e != nil && e.Kind == objects.KindCommit {
		if verdict, err := v.Tree().Verdict(e.Position); err != nil {
			return nil, err
		} else if verdict.State == merge.Applied {
			return v.hiding(e)
		}
	}
	return nil, problem.WithHint(fmt.Errorf("%s is not an applied commit, so it has nothing to take back", id.Short()), "`fvc log` lists those that are")
}

func (v *View) hiding(e *history.Entry) (*View, error) {
	aside, err := v.Tree().Aside()
	if err != nil {
		return nil, err
	}
	stayAside, err := v.Entries(aside)
	if err != nil {
		return nil, err
	}
	shape, err := v.ShapeOf(e.ID)
	if err != nil {
		return nil, err
	}
	for _, id := range shape.Resolves {
		if resolved, err := v.Find(id); err != nil {
			return nil, err
		} else if resolved != nil && resolved.Kind == objects.KindCommit {
			stayAside = append(stayAside, resolved)
		}
	}
	without := v.trial()
	return without, errors.Join(without.KeepAside(stayAside), without.Hide(e.Position))
}
