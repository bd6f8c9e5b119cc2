package conflicts

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/query"
)

// NeighbouringFiles returns the files in which a fork of v has lost only because they are merged
// carefully: it changes lines next to those that its rival changed.
func NeighbouringFiles(v *query.View, fork *history.Fork) (paths []string, err error) {
	if fork.Orphan || fork.Rival.Position >= v.Len() {
		return nil, nil
	}
	for _, e := range fork.Commits { // Of commits that apply together, any may be the one that collided.
		if e.Position >= v.Len() { // A proposal has a position only in its author's own view.
			break
		}
		shape, err := v.ShapeOf(e.ID)
		if shape == nil {
			return nil, err
		}
		for _, change := range shape.Changes {
			path, err := v.Tree().CarefulCollision(change.File(), e.Position, fork.Rival.Position)
			if err != nil {
				return nil, err
			} else if path == "" {
				continue
			}
			if careful, err := v.IsCareful(e.Position, path); err != nil {
				return nil, err
			} else if careful {
				paths = append(paths, path)
			}
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths), nil
}
