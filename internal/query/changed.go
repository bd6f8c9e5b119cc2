package query

import (
	"cmp"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/merge"
	"fvc/objects"
)

// recentPast is the number of operations up to which reading the later commits is quicker than looking at
// every file.
const recentPast = 1000

// changedSinceUntil returns the files that may have changed after v.until, or nil if v shows the end of
// its history. The result includes at least all such files that were ever within paths.
func (v *View) changedSinceUntil(paths []string) (ids []merge.FileID, err error) {
	if v.until < 0 {
		return nil, nil
	}
	if len(paths) == 0 && v.Len()-v.until <= recentPast {
		return v.recentlyChanged()
	}
	if len(paths) == 0 {
		paths = []string{""}
	}
	for _, path := range paths {
		claimants, err := v.Tree().Claimants(path)
		if err != nil {
			return nil, err
		}
		ids = append(ids, claimants...)
	}
	return ids, nil
}

func (v *View) recentlyChanged() (ids []merge.FileID, err error) {
	// A later commit can put in effect a rename or a deletion by a muted one.
	hidden, hiddenErr := v.HiddenEntries()
	blocked, err := v.Blocked()
	if err = cmp.Or(hiddenErr, err); err != nil {
		return nil, err
	}
	queue := lists.Map(slices.Concat(hidden, blocked), func(e *history.Entry) int { return e.Position })
	for position := v.until + 1; position < v.Len(); position++ {
		queue = append(queue, position)
	}
	seen := map[int]bool{}
	for ; len(queue) > 0; queue = queue[1:] {
		if seen[queue[0]] {
			continue
		}
		seen[queue[0]] = true
		e, err := v.Entry(queue[0])
		if err != nil {
			return nil, err
		}
		if e.Welcomed || e.Kind == objects.KindEndorse { // It may give its target a turn.
			queue = append(queue, e.Target)
		}
		if e.Kind != objects.KindCommit {
			continue
		}
		shape, err := v.ShapeOf(e.ID)
		if err != nil {
			return nil, err
		} else if shape == nil {
			continue
		}
		ids = append(ids, lists.Map(shape.Changes, merge.Change.File)...)
		for _, draft := range shape.Merges {
			if position, ok, err := v.Position(draft); err != nil {
				return nil, err
			} else if ok {
				queue = append(queue, position)
			}
		}
	}
	return ids, nil
}
