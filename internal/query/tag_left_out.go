package query

import (
	"fvc/internal/repo"
	"fvc/objects"
)

// LeftOutOfTag returns the commits of viewer's own that their files show, but that a tag of a revision would
// lack, since they wait for an accept, a like or endorsements. It leaves out those made after a past revision.
func LeftOutOfTag(s *repo.Snapshot, of *Revision, viewer objects.Key) (left []*Description, err error) {
	target, err := Describe(s, of.ID)
	if err != nil || target.State != StateApplied {
		return nil, err
	}
	var location repo.Location
	if location.Branch, err = s.LineOf(of.ID); err != nil {
		return nil, err
	}
	own, err := Present(s, location, viewer)
	if err != nil {
		return nil, err
	}
	for _, id := range own.Proposals {
		d, err := Describe(s, id)
		if err != nil {
			return nil, err
		}
		if d.Branch == location.Branch && (of.Spec.At.IsZero() || !d.InBag && d.Position < target.Position) {
			left = append(left, d)
		}
	}
	return left, nil
}
