package query

import (
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
)

// DiffSides returns what a diff of one revision compares; text is how it was
// named. What waits to join main gives main and then itself, so that its new lines
// show as added. Anything else gives itself alone, to compare with the working tree.
func DiffSides(s *repo.Snapshot, found *Revision, text string, viewer objects.Key) ([]repo.ViewSpec, error) {
	revision, err := refs.ParseRevision(text)
	if err != nil || revision.Name == refs.Head || found.Tag != nil {
		return []repo.ViewSpec{found.Spec}, err
	}
	if place := found.Spec.Location; place.At.IsZero() && place != (repo.Location{}) {
		if place.Branch == "" { // A fork is shown without the viewer's pending commits, so main must be too.
			viewer = objects.Key{}
		}
		main, err := Present(s, repo.Location{}, viewer)
		return []repo.ViewSpec{main, found.Spec}, err
	}
	d, err := Describe(s, found.ID)
	if err != nil {
		return nil, err
	}
	waits := d.State == StatePending || d.State == StateBlocked || d.State == StateDropped
	if d.Kind != objects.KindCommit || !waits {
		return []repo.ViewSpec{found.Spec}, nil
	}
	return mainWithoutAndWith(s, d)
}

// mainWithoutAndWith takes both sides at one point of the order, so that no later
// commit of main seems to be taken back.
func mainWithoutAndWith(s *repo.Snapshot, d *Description) ([]repo.ViewSpec, error) {
	with, err := locateID(s, d.ID)
	if err != nil {
		return nil, err
	}
	var main repo.Location
	switch {
	case d.Branch == "":
		with.Spec.At = objects.ID{}
	case d.State != StateBlocked: // A blocked draft is shown at the end of the order.
		main.At = d.ID
	}
	without, err := Present(s, main, objects.Key{})
	return []repo.ViewSpec{without, with.Spec}, err
}
