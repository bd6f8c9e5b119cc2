package repo

import (
	"fvc/objects"
	"fvc/refs"
)

// DiffSides returns what a diff of one revision compares; text is how it was
// named. What waits to join main gives main and then itself, so that its new lines
// show as added. Anything else gives itself alone, to compare with the working tree.
func (s *Snapshot) DiffSides(found *Located, text string, viewer objects.Key) ([]Outlook, error) {
	revision, err := refs.ParseRevision(text)
	if err != nil || revision.Name == refs.Head || found.Tag != nil {
		return []Outlook{found.Outlook}, err
	}
	if place := found.Outlook.Place; place.At.IsZero() && place != (Place{}) {
		if place.Branch == "" { // A fork is shown without the viewer's pending commits, so main must be too.
			viewer = objects.Key{}
		}
		main, err := s.Present(Place{}, viewer)
		return []Outlook{main, found.Outlook}, err
	}
	d, err := s.Describe(found.ID)
	if err != nil {
		return nil, err
	}
	waits := d.State == StatePending || d.State == StateBlocked || d.State == StateDropped
	if d.Kind != objects.KindCommit || !waits {
		return []Outlook{found.Outlook}, nil
	}
	return s.mainWithoutAndWith(d)
}

// mainWithoutAndWith takes both sides at one point of the order, so that no later
// commit of main seems to be taken back.
func (s *Snapshot) mainWithoutAndWith(d *Description) ([]Outlook, error) {
	with, err := s.locateID(d.ID)
	if err != nil {
		return nil, err
	}
	var main Place
	switch {
	case d.Branch == "":
		with.Outlook.At = objects.ID{}
	case d.State != StateBlocked: // A blocked draft is shown at the end of the order.
		main.At = d.ID
	}
	without, err := s.Present(main, objects.Key{})
	return []Outlook{without, with.Outlook}, err
}
