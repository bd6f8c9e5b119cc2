package query

import (
	"fvc/internal/repo"
	"fvc/objects"
)

// LineWith returns a view of the release line that a commit is on or is proposed for, and the commit's position
// there. The view is nil if there is no such line, as when the commit's pin makes it void.
func LineWith(s *repo.Snapshot, d *Description) (*View, int, error) {
	if !IsLine(s, d.Branch) {
		return nil, 0, nil
	}
	spec, err := Present(s, repo.Location{Branch: d.Branch}, objects.Key{})
	if err == nil && d.InBag {
		spec.Proposals, err = stackUnder(s, d.ID)
	}
	if err != nil {
		return nil, 0, err
	}
	view, err := Open(s, spec)
	if err != nil {
		return nil, 0, err
	}
	position, known, err := view.Position(d.ID)
	if !known {
		return nil, 0, err
	}
	return view, position, nil
}
