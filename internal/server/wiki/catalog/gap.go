package catalog

import (
	"cmp"

	"fvc/objects"
)

// Gap is a commit that the pages leave out, because its text is not on this node.
type Gap struct {
	ID objects.ID
	// Forks are those that lost a conflict to this commit. On this node only, their changes may show instead.
	Forks []objects.ID
}

// findGaps returns the gaps by the path of each file that they change.
func (state *State) findGaps() (map[string][]Gap, error) {
	if len(state.Spec.Without) == 0 {
		return nil, nil
	}
	forks, err := state.Forks()
	if err != nil {
		return nil, err
	}
	gaps := map[string][]Gap{}
	for _, id := range state.Spec.Without {
		gap := Gap{ID: id}
		for _, fork := range forks {
			if fork.Rival.ID == id {
				gap.Forks = append(gap.Forks, fork.ID())
			}
		}
		paths, err := state.pathsOf(id)
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			gaps[path] = append(gaps[path], gap)
		}
	}
	return gaps, nil
}

// pathsOf returns where a commit's files show, or else would if its text were here.
func (state *State) pathsOf(commit objects.ID) (paths []string, err error) {
	shape, err := state.ShapeOf(commit)
	if shape == nil {
		return nil, err
	}
	for _, change := range shape.Changes {
		shown, err := state.Main.File(change.File())
		if err != nil {
			return nil, err
		}
		whole, err := state.File(change.File())
		if err != nil {
			return nil, err
		}
		if path := cmp.Or(shown.Path(), whole.Path()); path != "" {
			paths = append(paths, path)
		}
	}
	return paths, nil
}
