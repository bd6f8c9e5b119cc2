package query

import (
	"fmt"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Pickable returns the commit with an id, or an error if it has no changes that could be copied.
func Pickable(s *repo.Snapshot, id objects.ID) (*Description, error) {
	d, err := Describe(s, id)
	switch {
	case err != nil:
		return nil, err
	case d.Kind != objects.KindCommit:
		return nil, problem.WithCode(fmt.Errorf("%s is a %s, not a commit", id.Short(), d.Kind), problem.NotPickable)
	case d.Hidden:
		return nil, problem.WithCode(fmt.Errorf("%s is hidden", id.Short()), problem.NotPickable)
	case d.Withheld:
		return nil, problem.WithCode(fmt.Errorf("the text of %s is not on this node", id.Short()),
			problem.TextMissing)
	}
	return d, nil
}

// PickRange returns, oldest first, the commits that the files of to have and those of from lack. It leaves
// out merges, since it lists the commits that they bring.
func PickRange(s *repo.Snapshot, from, to *Revision) (ids []objects.ID, err error) {
	had, err := appliedIn(s, from.Spec)
	if err != nil {
		return nil, err
	}
	has, err := appliedIn(s, to.Spec)
	if err != nil {
		return nil, err
	}
	seen := make(map[objects.ID]bool, len(had))
	for _, id := range had {
		seen[id] = true
	}
	for _, id := range slices.DeleteFunc(has, func(id objects.ID) bool { return seen[id] }) {
		d, err := Describe(s, id)
		if err != nil {
			return nil, err
		}
		var shape *merge.Shape
		if !d.InBag {
			if shape, err = s.ShapeOf(id); err != nil {
				return nil, err
			}
		}
		if shape == nil || len(shape.Merges) == 0 {
			ids = append(ids, id)
		}
	}
	return ids, nil
}

func appliedIn(s *repo.Snapshot, spec repo.ViewSpec) (ids []objects.ID, err error) {
	view, err := Open(s, spec)
	if err != nil {
		return nil, err
	}
	err = view.Landings(func(l Landing) bool {
		for _, e := range slices.Backward(l.Commits) {
			ids = append(ids, e.ID)
		}
		return true
	})
	slices.Reverse(ids)
	return ids, err
}

// PickOnto returns a commit's changes, each aimed at the file of v that is to take it: the same file under
// any name, or else the one at its path, which an earlier pick may have made.
func (v *View) PickOnto(s *repo.Snapshot, commit *Description) ([]Delta, error) {
	deltas, err := Effect(s, commit)
	if err != nil {
		return nil, err
	}
	taken := map[merge.FileID]bool{}
	for _, d := range deltas {
		taken[d.FileID()] = true
	}
	for i, d := range deltas {
		same, _, err := VersionByID(v, d.FileID())
		if err != nil {
			return nil, err
		} else if same.Exists() || !d.Old.Exists() {
			continue
		}
		holder, err := v.Lookup(d.Old.Path)
		if err != nil {
			return nil, err
		} else if holder != nil && !taken[holder.ID()] {
			deltas[i].Onto = holder.ID()
		}
	}
	return deltas, nil
}
