package query

import (
	"cmp"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// PinAt returns the pin for a release line that starts at a revision.
func PinAt(s *repo.Snapshot, from *Revision) (pin merge.Pin, err error) {
	spec := repo.ViewSpec{
		Location: repo.Location{At: from.ID}, Frontier: from.Spec.Frontier, Without: from.Spec.Without,
	}
	then := EditableView(s.Trial())
	if err := then.Editable.Rewind(spec.Frontier); err != nil {
		return pin, err
	}
	if spec.Branch, err = then.LineOf(from.ID); err != nil {
		return pin, err
	}
	if err := requireApplied(s, then, spec); err != nil {
		return pin, err
	}
	pin = merge.Pin{Tip: spec.Frontier.Tip, Heads: spec.Frontier.Heads, Commit: from.ID}
	if len(pin.Heads) > objects.MaxParents {
		return pin, problem.WithHint(fmt.Errorf("the history has %d heads, too many to pin", len(pin.Heads)),
			"tag the revision, and start from the tag")
	}
	return shortestPin(s, then, spec, pin)
}

// requireApplied returns an error unless spec is at a commit that has taken effect, on main or on a release
// line that another can start from. then is main at spec's frontier.
func requireApplied(s *repo.Snapshot, then *View, spec repo.ViewSpec) error {
	errNotApplied := problem.WithCode(
		fmt.Errorf("%s is not an applied commit of main or of a release line", spec.At.Short()), problem.NotPinnable)
	view := then
	if spec.Branch != "" {
		var err error
		line := repo.ViewSpec{Location: repo.Location{Branch: spec.Branch}, Frontier: spec.Frontier}
		if view, err = Open(s, line); err != nil {
			return err
		}
	}
	e, err := view.Find(spec.At)
	if e == nil || e.Kind != objects.KindCommit {
		return cmp.Or(err, errNotApplied)
	}
	if state, _, err := view.State(e); state != StateApplied {
		return cmp.Or(err, errNotApplied)
	}
	if view.LineDepth() >= history.MaxLineDepth {
		return problem.WithHint(
			fmt.Errorf("no more than %d release lines can start one from another", view.LineDepth()),
			"start from an earlier line")
	}
	return nil
}

// shortestPin returns the pin that has nothing after the commit's turn, if that names the same history, and
// otherwise pin. So two people who start a line at one revision get the same line, whatever else each has.
func shortestPin(s *repo.Snapshot, then *View, spec repo.ViewSpec, pin merge.Pin) (merge.Pin, error) {
	turn, err := then.TurnOf(pin.Commit)
	if err != nil {
		return pin, err
	}
	last, err := then.Entry(turn)
	if err != nil {
		return pin, err
	}
	short := spec
	short.Frontier, short.Without = refs.Frontier{Tip: last.ID, Heads: []objects.ID{last.ID}}, nil
	spec.Without = nil
	if same, err := showSameHistory(s, spec, short); !same {
		return pin, err
	}
	return merge.Pin{Tip: last.ID, Heads: short.Frontier.Heads, Commit: pin.Commit}, nil
}

// showSameHistory reports whether two views have applied the same commits in the same order, to the same effect.
func showSameHistory(s *repo.Snapshot, a, b repo.ViewSpec) (bool, error) {
	var views [2]*View
	var applied [2][]objects.ID
	for i, spec := range [...]repo.ViewSpec{a, b} {
		var err error
		if views[i], err = Open(s, spec); err != nil {
			return false, err
		}
		if applied[i], err = appliedIn(s, spec); err != nil {
			return false, err
		}
	}
	if !slices.Equal(applied[0], applied[1]) {
		return false, nil
	}
	deltas, err := Compare(views[0], views[1])
	return len(deltas) == 0 && err == nil, err
}
