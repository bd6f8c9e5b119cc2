package search

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// Bisection says how far the marks of a bisect have narrowed the search.
type Bisection struct {
	NeedsGood, NeedsBad bool // no state has that grade yet, so the other fields are empty
	// Suspects are the states that may be the first bad one, oldest first. The last is known to be bad.
	Suspects []query.Landing
	// Next is the state to test, or nil if no suspect is left that can be tested.
	Next *repo.ViewSpec
	// View has the suspects' commits.
	View *query.View
}

// NewMark grades the state that spec shows.
func NewMark(s *repo.Snapshot, grade repo.Grade, spec repo.ViewSpec) (repo.Mark, error) {
	view, err := query.Open(s, spec)
	if err != nil {
		return repo.Mark{}, err
	}
	spec.At = objects.ID{}
	err = view.Landings(func(l query.Landing) bool {
		spec.At = l.ID()
		return false
	})
	if err == nil && spec.At.IsZero() {
		err = problem.WithCode(errors.New("there are no commits to bisect"), problem.NoCommitsYet)
	}
	return repo.Mark{Grade: grade, Spec: spec}, err
}

// Bisect narrows the search to the states that led to the latest bad mark, and that no good one covers.
func Bisect(s *repo.Snapshot, marks []repo.Mark) (*Bisection, error) {
	specs, skipped := map[repo.Grade][]repo.ViewSpec{}, map[objects.ID]bool{}
	for _, mark := range marks {
		specs[mark.Grade] = append(specs[mark.Grade], mark.Spec)
		skipped[mark.Spec.At] = mark.Grade == repo.Skip
	}
	b := &Bisection{NeedsGood: len(specs[repo.Good]) == 0, NeedsBad: len(specs[repo.Bad]) == 0}
	if b.NeedsGood || b.NeedsBad {
		return b, nil
	}
	bad := specs[repo.Bad][len(specs[repo.Bad])-1]
	if err := b.findSuspects(s, &bad, specs[repo.Good]); errors.Is(err, history.ErrUnknown) ||
		errors.Is(err, objects.ErrNotFound) {
		return nil, problem.WithCode(
			fmt.Errorf("a commit that the bisect covers has been taken back or signed anew: %w", err),
			problem.BisectOutdated)
	} else if err != nil {
		return nil, err
	}
	if len(b.Suspects) == 0 {
		return nil, problem.WithCode(fmt.Errorf("the bad state %s has nothing that a good one lacks", bad.At.Short()),
			problem.BisectBackwards)
	}
	untested := b.Suspects[:len(b.Suspects)-1]
	middle := (len(untested) - 1) / 2
	for distance := range len(untested) {
		for _, i := range [...]int{middle + distance, middle - distance} {
			if i >= 0 && i < len(untested) && !skipped[untested[i].ID()] {
				bad.At, b.Next = untested[i].ID(), &bad
				return b, nil
			}
		}
	}
	return b, nil
}

// findSuspects sets View and Suspects. A good state may be of another history than the bad one, as main is
// for a branch. It then clears only the states that have no commit which it lacks.
func (b *Bisection) findSuspects(s *repo.Snapshot, bad *repo.ViewSpec, good []repo.ViewSpec) (err error) {
	marked := *bad
	if b.View, err = openMarked(s, bad); err != nil {
		return err
	}
	cleared, others := 0, []repo.ViewSpec{}
	for _, spec := range good {
		marked.At = spec.At
		if !spec.Equal(marked) {
			others = append(others, spec)
			continue
		}
		turn, err := b.View.TurnOf(spec.At)
		if err != nil {
			return err
		}
		cleared = max(cleared, turn)
	}
	err = b.View.Landings(func(l query.Landing) bool {
		if l.Turn > cleared {
			b.Suspects = append(b.Suspects, l)
		}
		return l.Turn > cleared
	})
	slices.Reverse(b.Suspects)
	for i := 0; i < len(others) && err == nil; i++ {
		err = b.clearWithin(s, others[i])
	}
	return err
}

// clearWithin drops the leading suspects whose commits are all in a good state.
func (b *Bisection) clearWithin(s *repo.Snapshot, good repo.ViewSpec) error {
	view, err := query.Open(s, good)
	if err != nil {
		return err
	}
	has := map[objects.ID]bool{}
	err = view.Landings(func(l query.Landing) bool {
		for _, e := range l.Commits {
			has[e.ID] = true
		}
		return true
	})
	lacks := func(e *history.Entry) bool { return !has[e.ID] }
	for len(b.Suspects) > 0 && !slices.ContainsFunc(b.Suspects[0].Commits, lacks) {
		b.Suspects = b.Suspects[1:]
	}
	return err
}

// openMarked opens the view of a mark, and first adds to spec.Without the commits that have been hidden since.
func openMarked(s *repo.Snapshot, spec *repo.ViewSpec) (*query.View, error) {
	unreadable, err := query.UnreadableCommits(s)
	if err != nil {
		return nil, err
	}
	view, err := query.Open(s, *spec)
	if err != nil {
		return nil, err
	}
	before := len(spec.Without)
	for _, id := range unreadable {
		if e, err := view.Find(id); err != nil {
			return nil, err
		} else if e != nil && !e.Hidden && !slices.Contains(spec.Without, id) {
			spec.Without = append(slices.Clip(spec.Without), id)
		}
	}
	if len(spec.Without) == before {
		return view, nil
	}
	return query.Open(s, *spec)
}
