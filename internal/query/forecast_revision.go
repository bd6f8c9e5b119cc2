package query

import (
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// ForecastOf returns what would come of landing what a revision names: a proposed branch, a branch, a waiting
// commit with those that an accept takes along, or a commit under review. It returns nil for anything else.
// text is the revision as the user typed it.
func ForecastOf(s *repo.Snapshot, found *Revision, text string, viewer objects.Key) (*Forecast, error) {
	revision, err := refs.ParseRevision(text)
	if err != nil || revision.Name == refs.Head || found.Tag != nil || !s.Readable() {
		return nil, err
	}
	if p := found.Proposed; p != nil {
		change, err := ChangeOf(s, p.IDs(), true)
		if err != nil {
			return nil, err
		}
		return ForecastProposed(s, p, change.Commits, viewer)
	}
	if found.NamesBranch() {
		return ForecastMerge(s, found.Spec.Branch, viewer)
	}
	d, err := Describe(s, found.ID)
	switch {
	case err != nil || d.Kind != objects.KindCommit || d.Withheld:
		return nil, err
	case d.State == StatePending && d.Branch == "":
		return forecastEndorsed(s, d)
	case d.State != StateBlocked:
		return nil, nil
	}
	change, err := ChangeOf(s, []objects.ID{d.ID}, false)
	if err != nil {
		return nil, err
	}
	upToIt := &ProposedBranch{Author: d.Author, Branch: d.Branch}
	for _, id := range change.Commits {
		if other, err := Describe(s, id); err != nil {
			return nil, err
		} else if other.Branch == d.Branch {
			upToIt.Commits = append(upToIt.Commits, other)
		}
	}
	return ForecastProposed(s, upToIt, change.Commits, viewer)
}

// NamesBranch reports whether the revision is the present state of a branch or a proposed branch.
func (r *Revision) NamesBranch() bool {
	ordinary := r.Spec.Branch != "" && !merge.IsLine(r.Spec.Branch)
	return r.Proposed != nil || ordinary && r.Spec.Location == repo.Location{Branch: r.Spec.Branch}
}

// WaitingPatches returns what a forecast's change would do to the files within paths. If it would not land,
// it returns the change as its author made it: as if it won its conflicts.
func WaitingPatches(
	s *repo.Snapshot, found *Revision, viewer objects.Key, f *Forecast, paths []string,
) ([]Patch, error) {
	if f.Lands() {
		deltas, err := Compare(f.Before, f.After, paths...)
		return Patches(deltas), err
	}
	sides, err := sidesOf(s, found, viewer)
	if err != nil {
		return nil, err
	}
	return PatchesBetween(s, sides[0], sides[1], paths)
}
