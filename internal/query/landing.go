package query

import (
	"iter"
	"slices"

	"fvc/internal/history"
	"fvc/merge"
	"fvc/objects"
)

// Landing is the commits that took effect at one turn, and so one state that the files really had. Most
// have one commit. A merge has the branch's commits and then its own, and an accept has those that it applied.
type Landing struct {
	Turn    int              // the position at which they took effect
	Commits []*history.Entry // in the order in which they did
}

// ID returns the id of the last commit, which names the state: the view at that id shows it.
func (l Landing) ID() objects.ID { return l.Commits[len(l.Commits)-1].ID }

// Landings visits the states that the view's files have had, the latest first, until visit returns false.
func (v *View) Landings(visit func(Landing) (more bool)) error {
	return v.landingsUpTo(v.lastPosition(), visit)
}

// landingsUpTo is Landings without the turns after a position.
func (v *View) landingsUpTo(last int, visit func(Landing) (more bool)) error {
	turns, err := v.turnsUpTo(last)
	if err != nil {
		return err
	}
	var landing Landing
	for turn, position := range turns {
		if turn != landing.Turn && len(landing.Commits) > 0 {
			slices.Reverse(landing.Commits)
			if !visit(landing) {
				return nil
			}
			landing = Landing{}
		}
		e, err := v.Entry(position)
		if err != nil {
			return err
		}
		if e.Kind != objects.KindCommit {
			continue
		}
		if verdict, err := v.Tree().Verdict(position); err != nil {
			return err
		} else if verdict.State == merge.Applied {
			landing.Turn, landing.Commits = turn, append(landing.Commits, e)
		}
	}
	if len(landing.Commits) > 0 {
		slices.Reverse(landing.Commits)
		visit(landing)
	}
	return nil
}

// turnsUpTo yields a turn and a position for each operation from last back to the first. An applied commit
// that waited comes where it took effect, and not at all if that was after last.
func (v *View) turnsUpTo(last int) (iter.Seq2[int, int], error) {
	delayed, err := v.Tree().Delayed()
	waited, atTurn := map[int]bool{}, map[int][]int{}
	for _, d := range delayed {
		waited[d.Commit], atTurn[d.Turn] = true, append(atTurn[d.Turn], d.Commit)
	}
	return func(yield func(turn, position int) bool) {
		for turn := last; turn > 0; turn-- {
			if !waited[turn] && !yield(turn, turn) {
				return
			}
			for _, position := range slices.Backward(atTurn[turn]) {
				if !yield(turn, position) {
					return
				}
			}
		}
	}, err
}

// lastPosition returns the last position that counts in the view.
func (v *View) lastPosition() int {
	if v.Last >= 0 {
		return v.Last
	}
	return v.Len() - 1
}

// TurnOf returns the position at which an operation took effect in the view, or else its own.
func (v *View) TurnOf(id objects.ID) (int, error) {
	e, err := v.RequireEntry(id)
	if err != nil {
		return 0, err
	}
	turn := max(e.Position, e.PaidAt)
	if e.Kind != objects.KindCommit {
		return turn, nil
	}
	verdict, err := v.Tree().Verdict(e.Position)
	return max(turn, verdict.Turn), err
}
