package conflicts

import (
	"cmp"
	"maps"
	"slices"

	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/merge"
)

// forkChanges is changesIn for a fork that brings nothing along.
func forkChanges(v *query.View, fork *history.Fork) (deltas []query.Delta, brought []*history.Entry, err error) {
	won, err := withWinner(v, fork)
	if err != nil {
		return nil, nil, err
	}
	return changesIn(v, won, fork)
}

// changesIn returns what a fork of v does: the difference between won, which
// is from withWinner, and the history that has neither it nor its rivals. It also
// returns, in order, the commits of open forks whose changes those are. Resolved commits
// that the fork builds on lie beneath it, but for those in along, which it brings in too.
func changesIn(v *query.View,
	won *query.View, fork *history.Fork, along ...*history.Entry,
) (deltas []query.Delta, brought []*history.Entry, err error) {
	losers, err := v.Losers()
	if err != nil {
		return nil, nil, err
	}
	displaced, err := won.Losers()
	if err != nil {
		return nil, nil, err
	}
	carried, err := withResolved(v, fork.Commits...)
	if err != nil {
		return nil, nil, err
	}
	// One commit of the fork may need what another has resolved. Left beneath the fork, that would
	// hide the resolution's copy of it.
	if carried, err = v.FilterByVerdict(carried, isResolved); err != nil {
		return nil, nil, err
	}
	neither := won.EditableCopy()
	if err := neither.Editable.KeepAside(slices.Concat(fork.Commits, displaced, carried, along)); err != nil {
		return nil, nil, err
	}
	if brought, err = won.Applied(slices.Concat(losers, along)); err != nil {
		return nil, nil, err
	}
	beneath, err := neither.Applied(brought)
	if err != nil {
		return nil, nil, err
	}
	brought = slices.DeleteFunc(brought, func(e *history.Entry) bool { return slices.Contains(beneath, e) })
	if won, err = withoutBystanders(v, won, neither, brought); err != nil {
		return nil, nil, err
	}
	if deltas, err = query.Compare(neither, won); err != nil {
		return nil, nil, err
	}
	deltas, err = correctEvicted(deltas, v, neither, won, brought)
	return deltas, brought, err
}

// correctEvicted corrects the deltas of files that commits change but that no longer exist at the end of a
// view. That happens when a fork overrules a deletion, and a later file at the same path then evicts the
// old one. Such files are compared at the last turn of the commits that change them instead.
// One that was evicted even before that turn is taken as its author left it, which home can tell.
func correctEvicted(
	deltas []query.Delta, home, neither, won *query.View, commits []*history.Entry,
) ([]query.Delta, error) {
	lastTurn, lastWriter := map[merge.FileID]int{}, map[merge.FileID]int{}
	for _, e := range commits {
		verdict, verdictErr := won.Tree().Verdict(e.Position)
		shape, err := won.ShapeOf(e.ID)
		if err = cmp.Or(verdictErr, err); err != nil {
			return nil, err
		}
		for _, change := range shape.Changes {
			lastTurn[change.File()] = max(lastTurn[change.File()], verdict.Turn)
			lastWriter[change.File()] = max(lastWriter[change.File()], e.Position)
		}
	}
	byFile := map[merge.FileID]query.Delta{}
	for _, d := range deltas {
		byFile[d.FileID()] = d
	}
	for id, turn := range lastTurn {
		atEnd := byFile[id]
		if atEnd.Old.Exists() && atEnd.New.Exists() {
			continue
		}
		before, after := &query.View{Reader: neither.Reader, Last: turn}, &query.View{Reader: won.Reader, Last: turn}
		then, err := query.CompareFile(before, after, id)
		if err != nil {
			return nil, err
		}
		if then.New.Exists() && (!atEnd.New.Exists() || then.Old.Exists()) {
			byFile[id] = then
		} else if !atEnd.New.Exists() {
			authored, err := home.Effect(lastWriter[id])
			if err != nil {
				return nil, err
			}
			edits := func(d query.Delta) bool { return d.New.Exists() && d.New.ID == id && !d.SameContent }
			if at := slices.IndexFunc(authored, edits); at >= 0 {
				byFile[id] = authored[at]
			}
		}
	}
	deltas = slices.Collect(maps.Values(byFile))
	query.SortDeltas(deltas)
	return deltas, nil
}

// resolved returns the commits that resolutions keep aside.
func resolved(v *query.View) ([]*history.Entry, error) {
	resolutions, err := v.Tree().Resolutions()
	if err != nil {
		return nil, err
	}
	var positions []int
	for _, r := range resolutions {
		positions = append(positions, r.Resolves...)
	}
	named, err := v.Entries(positions)
	if err != nil {
		return nil, err
	}
	return v.FilterByVerdict(named, isResolved)
}
