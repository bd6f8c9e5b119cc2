package query

import (
	"fvc/internal/repo"
	"fvc/objects"
)

// Visited says in words what the view at an operation shows: the past, or a commit that main has never had.
func Visited(s *repo.Snapshot, at objects.ID) string {
	d, err := Describe(s, at)
	switch {
	case err != nil || d.Kind != objects.KindCommit: // The words are only for display.
	case d.State == StateBlocked:
		return "the proposal " + at.Short()
	case d.Unapproved():
		return "the unendorsed commit " + at.Short()
	}
	return "the past, at " + at.Short()
}
