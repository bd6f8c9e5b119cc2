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
	if v.Last < 0 {
		return nil, nil
	}
	if len(paths) == 0 && v.Len()-v.Last <= recentPast {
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
	positions := lists.Map(slices.Concat(hidden, blocked), func(e *history.Entry) int { return e.Position })
	for position := v.Last + 1; position < v.Len(); position++ {
		positions = append(positions, position)
	}
	delayed, err := v.Tree().Delayed()
	if err != nil {
		return nil, err
	}
	for _, d := range delayed {
		if d.Commit <= v.Last && d.Turn > v.Last {
			positions = append(positions, d.Commit)
		}
	}
	for _, position := range positions {
		e, err := v.Entry(position)
		if err != nil {
			return nil, err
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
	}
	return ids, nil
}
