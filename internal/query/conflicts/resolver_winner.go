package conflicts

import (
	"cmp"
	"maps"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/merge"
)

// withWinner returns a copy of v in which a fork has won. Other losers stay aside, and all that has been
// resolved: they could apply once the rivals are out of the way. But the fork may need some of those
// without building on them, such as a rename that frees a path. If more of the fork shows with them, as it
// does to someone who switches to it, they are let in.
func withWinner(v *query.View, fork *history.Fork) (*query.View, error) {
	losers, losersErr := v.Losers()
	resolved, err := resolved(v)
	if err = cmp.Or(losersErr, err); err != nil {
		return nil, err
	}
	own := lists.Set(ForkCommits(fork))
	others := slices.DeleteFunc(slices.Concat(losers, resolved), func(e *history.Entry) bool { return own[e.ID] })
	alone := v.EditableCopy()
	if err := alone.Editable.KeepAside(others); err != nil {
		return nil, err
	}
	missedAlone, err := letWin(alone, fork)
	if err != nil || len(missedAlone) == 0 {
		return alone, err
	}
	helped := v.EditableCopy()
	missedHelped, err := letWin(helped, fork)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(missedAlone, func(part forkPart, _ bool) bool { return missedHelped[part] })
	if len(missedAlone) == 0 {
		return alone, nil
	}
	unneeded, err := helped.FilterByVerdict(others, func(v merge.Verdict) bool { return v.State != merge.Applied })
	if err != nil {
		return nil, err
	}
	return helped, helped.Editable.KeepAside(unneeded)
}

// withoutBystanders returns won without the commits that v applies already, and that lose in neither. Their
// changes would pass for those of the fork. It returns won itself if one of brought needs them.
func withoutBystanders(v *query.View, won, neither *query.View, brought []*history.Entry) (*query.View, error) {
	bystanders, err := neither.Losers()
	for _, view := range [...]*query.View{v, won} {
		if err == nil {
			bystanders, err = view.Applied(bystanders)
		}
	}
	if err != nil || len(bystanders) == 0 {
		return won, err
	}
	without := won.EditableCopy()
	if err := without.Editable.KeepAside(bystanders); err != nil {
		return nil, err
	}
	if kept, err := without.Applied(brought); err != nil || len(kept) < len(brought) {
		return won, err
	}
	return without, nil
}

// forkPart is a commit's change to one file, or with no file the commit as such.
type forkPart struct {
	commit int
	file   merge.FileID
}

// letWin changes v so that a fork wins its conflicts. It returns what does not show even so: the commits
// that do not apply, and the changes after which their file is not in the tree.
func letWin(v *query.View, fork *history.Fork) (map[forkPart]bool, error) {
	if _, err := v.Editable.Favour(fork.Commits); err != nil {
		return nil, err
	}
	missed := map[forkPart]bool{}
	for _, e := range fork.Commits {
		verdict, verdictErr := v.Tree().Verdict(e.Position)
		shape, err := v.ShapeOf(e.ID)
		if err = cmp.Or(verdictErr, err); err != nil {
			return nil, err
		}
		if verdict.State != merge.Applied {
			missed[forkPart{commit: e.Position}] = true
		}
		if shape == nil {
			continue
		}
		for _, change := range shape.Changes {
			if verdict.State == merge.Applied {
				if file, err := v.Tree().FileAt(change.File(), verdict.Turn); err != nil {
					return nil, err
				} else if file.Path() != "" {
					continue
				}
			}
			missed[forkPart{e.Position, change.File()}] = true
		}
	}
	return missed, nil
}
