package query

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// FindFork returns the open fork that a commit is in.
func FindFork(s *repo.Snapshot, commit objects.ID) (*history.Fork, error) {
	forks, _, err := s.Aside()
	if fork := ForkWith(forks, commit); fork != nil || err != nil {
		return fork, err
	}
	return nil, problem.WithCode(fmt.Errorf("%s is in no open fork", commit.Short()), problem.NotInAFork)
}

// Without returns v with the remaining changes of an applied commit reverted. Unlike hiding the commit by
// votes, this does not let the commits that lost to it apply.
func (v *View) Without(id objects.ID) (*View, error) {
	e, err := v.Find(id)
	if err != nil {
		return nil, err
	}
	if e != nil && e.Kind == objects.KindCommit {
		if verdict, err := v.Tree().Verdict(e.Position); err != nil {
			return nil, err
		} else if verdict.State == merge.Applied {
			return v.WithHidden(e)
		}
	}
	return nil, problem.WithCode(fmt.Errorf("%s is not an applied commit, so it has nothing to take back", id.Short()),
		problem.NotApplied)
}

// WithHidden returns a copy of v in which e is hidden, and all commits that are set aside stay so.
func (v *View) WithHidden(e *history.Entry) (*View, error) {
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
	without := v.EditableCopy()
	return without, errors.Join(without.Editable.KeepAside(stayAside), without.Editable.Hide(e.Position))
}

// ForkWith returns the one of forks that contains commit, or nil.
func ForkWith(forks []*history.Fork, commit objects.ID) *history.Fork {
	for _, fork := range forks {
		if slices.ContainsFunc(fork.Commits, func(e *history.Entry) bool { return e.ID == commit }) {
			return fork
		}
	}
	return nil
}

// RivalsOf returns the commits that v applies, and that keep those of commits which are in forks from applying.
func (v *View) RivalsOf(commits []objects.ID) ([]objects.ID, error) {
	losers, err := v.Losers()
	if err != nil {
		return nil, err
	}
	named := lists.Set(commits)
	positions, err := v.Trial().Favour(slices.DeleteFunc(losers, func(e *history.Entry) bool { return !named[e.ID] }))
	if err != nil {
		return nil, err
	}
	rivals, err := v.Entries(positions)
	if err == nil {
		rivals, err = v.Applied(rivals)
	}
	return slices.DeleteFunc(lists.Map(rivals, EntryID), func(id objects.ID) bool { return named[id] }), err
}
