package query

import (
	"errors"
	"fmt"

	"fvc/internal/history"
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

// ChangeNothing reports whether deltas would leave the same bytes at each path,
// as when lines have been put back by hand.
func ChangeNothing(deltas []Delta) (bool, error) {
	for _, load := range Patches(deltas) {
		if file, err := load(); err != nil || Differs(file) {
			return false, err
		}
	}
	return true, nil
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
	return nil, problem.WithCode(fmt.Errorf("%s is not an applied commit, so it has nothing to take back", id.Short()), problem.NotApplied)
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
	without := v.copyToChange()
	return without, errors.Join(without.trial.KeepAside(stayAside), without.trial.Hide(e.Position))
}
