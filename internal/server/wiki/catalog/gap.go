package catalog

import (
	"cmp"

	"fvc/objects"
)

// Gap is a commit that the pages leave out, because its text is not on this node.
type Gap struct {
	ID objects.ID
	// Forks have lost to it. Here alone, they may show in its place.
	Forks []objects.ID
}

// findGaps returns the gaps by the path of each file that they change.
func (m *Moment) findGaps() (map[string][]Gap, error) {
	if len(m.Outlook.Without) == 0 {
		return nil, nil
	}
	forks, err := m.Forks()
	if err != nil {
		return nil, err
	}
	gaps := map[string][]Gap{}
	for _, id := range m.Outlook.Without {
		gap := Gap{ID: id}
		for _, fork := range forks {
			if fork.Rival.ID == id {
				gap.Forks = append(gap.Forks, fork.ID())
			}
		}
		paths, err := m.pathsOf(id)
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
func (m *Moment) pathsOf(commit objects.ID) (paths []string, err error) {
	shape, err := m.ShapeOf(commit)
	if shape == nil {
		return nil, err
	}
	for _, change := range shape.Changes {
		shown, err := m.Main.File(change.File())
		if err != nil {
			return nil, err
		}
		whole, err := m.File(change.File())
		if err != nil {
			return nil, err
		}
		if path := cmp.Or(shown.Path(), whole.Path()); path != "" {
			paths = append(paths, path)
		}
	}
	return paths, nil
}
