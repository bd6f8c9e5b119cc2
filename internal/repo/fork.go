package repo

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lists"
	"fvc/internal/problem"
	"fvc/internal/textdiff"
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

// ForkChanges returns what a fork does: the difference between the history in
// which it won, and the one that has neither it nor its rivals.
func (s *Snapshot) ForkChanges(fork *history.Fork) ([]Delta, error) {
	outlook, err := s.Present(Place{Fork: fork.ID()}, objects.Key{})
	if err != nil {
		return nil, err
	}
	won, err := s.View(outlook)
	if err != nil {
		return nil, err
	}
	neither := &View{History: won.Trial(), until: -1}
	if err := neither.KeepAside(fork.Commits); err != nil {
		return nil, err
	}
	// Other losers would take the room that the fork leaves, and seem undone by it.
	for {
		intruders, err := s.appliedOnlyIn(neither, won)
		if err != nil {
			return nil, err
		}
		if len(intruders) == 0 {
			return Compare(neither, won)
		}
		if err := neither.KeepAside(intruders); err != nil {
			return nil, err
		}
	}
}

func (s *Snapshot) appliedOnlyIn(one, other *View) ([]*history.Entry, error) {
	aside, err := other.Tree().Aside()
	if err != nil {
		return nil, err
	}
	var applied []int
	for _, position := range aside {
		if verdict, err := one.Tree().Verdict(position); err != nil {
			return nil, err
		} else if verdict.State == merge.Applied {
			applied = append(applied, position)
		}
	}
	return s.Entries(applied)
}

// Resolve brings a fork's changes into the working tree, which it first takes
// to main, and makes the next commit close the fork.
func (w *Work) Resolve(commit objects.ID, viewer objects.Key, options textdiff.MergeOptions) (*Blended, error) {
	if w.resolution != nil {
		return nil, errResolving
	}
	fork, err := w.tx.Fork(commit)
	if err != nil {
		return nil, err
	}
	deltas, err := w.tx.ForkChanges(fork)
	if err != nil {
		return nil, err
	}
	main, err := w.tx.Present(Place{}, viewer)
	if err != nil {
		return nil, err
	}
	if err := w.tx.requireAside(fork, main); err != nil {
		return nil, err
	}
	options.OursLabel, options.TheirsLabel = refs.Main, "fork "+fork.ID().Short()
	return w.blendAt(main, deltas, options, func(blended *Blended) error {
		w.resolution = &Resolution{Commits: lists.Map(fork.Commits, entryID), Paths: blended.written, Vacated: blended.vacated, Conflicts: blended.Conflicts}
		return nil
	})
}

// requireAside refuses a fork that shows on main for lack of some commit's text.
func (s *Snapshot) requireAside(fork *history.Fork, main Outlook) error {
	if len(main.Without) == 0 {
		return nil
	}
	view, err := s.View(main)
	if err != nil {
		return err
	}
	for _, e := range fork.Commits {
		if verdict, err := view.Tree().Verdict(e.Position); err != nil || verdict.State == merge.Applied {
			return cmp.Or(err, problem.WithHint(fmt.Errorf("the text of %s is not on this node, so the fork's other side is unknown", main.Without[0].Short()),
				"`fvc sync` asks your remotes for it; if nobody has it, hide it with `fvc dislike`"))
		}
	}
	return nil
}

// AbortResolution puts back the files that Resolve changed.
func (w *Work) AbortResolution() error {
	if w.resolution == nil {
		return problem.WithHint(errors.New("no fork is being resolved"), "`fvc forks` lists the open ones")
	}
	paths, own := slices.Clone(w.resolution.Paths), setOf(w.resolution.Paths)
	for _, path := range w.resolution.Vacated {
		if !own[path] && w.inBase(path) {
			if err := w.requireVacant(path); err != nil {
				return err
			}
			paths = append(paths, path)
		}
	}
	w.resolution = nil
	return w.discard(paths)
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
	without := &View{History: v.Trial(), until: v.until}
	return without, errors.Join(without.KeepAside(stayAside), without.Hide(e.Position))
}
