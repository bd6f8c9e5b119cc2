package query

import (
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
)

// DiffSides returns the views that a diff of a single revision compares. text is the revision as the user
// typed it. For something that waits to join main, such as a fork, a branch or a pending commit, it
// returns main and then that, so that its new lines show as added. For anything else it returns only that
// view, to compare with the working tree.
func DiffSides(s *repo.Snapshot, found *Revision, text string, viewer objects.Key) ([]repo.ViewSpec, error) {
	revision, err := refs.ParseRevision(text)
	if err != nil || revision.Name == refs.Head || found.Tag != nil {
		return []repo.ViewSpec{found.Spec}, err
	}
	return PlainDiffSides(s, found, viewer)
}

// PlainDiffSides is DiffSides for a revision that is neither HEAD nor a tag.
func PlainDiffSides(s *repo.Snapshot, found *Revision, viewer objects.Key) ([]repo.ViewSpec, error) {
	if IsLine(s, found.Spec.Branch) {
		return sidesOnLine(s, found)
	}
	if location := found.Spec.Location; location.At.IsZero() && location != (repo.Location{}) {
		// A fork or a proposed branch is shown without the viewer's pending commits, so main must be too.
		if location.Branch == "" || !location.Proposer.IsZero() {
			viewer = objects.Key{}
		}
		if private, err := FindPrivate(s, location.Branch); err != nil {
			return nil, err
		} else if private != nil { // So is a private one.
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

// Effect returns what a commit does to the files within paths, or would do if
// it were applied.
func Effect(s *repo.Snapshot, d *Description, paths ...string) ([]Delta, error) {
	if d.Kind != objects.KindCommit || d.Withheld {
		return nil, nil
	}
	if d.past != nil {
		return d.past.view.Effect(d.past.position, paths...)
	}
	if !d.InBag {
		return Main(s).Effect(d.Position, paths...)
	}
	stack, err := stackUnder(s, d.ID)
	if err != nil {
		return nil, err
	}
	view, err := Open(s, repo.ViewSpec{Frontier: s.Frontier(), Proposals: stack})
	if err != nil {
		return nil, err
	}
	return view.Effect(view.Len()-1, paths...)
}
