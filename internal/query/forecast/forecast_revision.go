package forecast

import (
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// Of returns what would come of landing what a revision names: a proposed branch, a branch, a waiting
// commit with those that an accept takes along, or a commit under review. It returns nil for anything else.
// text is the revision as the user typed it.
func Of(s *repo.Snapshot, found *query.Revision, text string, viewer objects.Key) (*Result, error) {
	revision, err := refs.ParseRevision(text)
	if err != nil || revision.Name == refs.Head || found.Tag != nil || !s.Readable() {
		return nil, err
	}
	if p := found.Proposed; p != nil {
		change, err := query.ChangeOf(s, p.IDs(), true)
		if err != nil {
			return nil, err
		}
		return Proposed(s, p, change.Commits, viewer)
	}
	if NamesBranch(found) {
		return Merge(s, found.Spec.Branch, viewer)
	}
	d, err := query.Describe(s, found.ID)
	switch {
	case err != nil || d.Kind != objects.KindCommit || d.Withheld:
		return nil, err
	case d.State == query.StatePending && d.Branch == "":
		return forecastEndorsed(s, d)
	case d.State != query.StateBlocked:
		return nil, nil
	}
	change, err := query.ChangeOf(s, []objects.ID{d.ID}, false)
	if err != nil {
		return nil, err
	}
	upToIt := &query.ProposedBranch{Author: d.Author, Branch: d.Branch}
	for _, id := range change.Commits {
		if other, err := query.Describe(s, id); err != nil {
			return nil, err
		} else if other.Branch == d.Branch {
			upToIt.Commits = append(upToIt.Commits, other)
		}
	}
	return Proposed(s, upToIt, change.Commits, viewer)
}

// NamesBranch reports whether the revision is the present state of a branch or a proposed branch.
func NamesBranch(r *query.Revision) bool {
	ordinary := r.Spec.Branch != "" && !merge.IsLine(r.Spec.Branch)
	return r.Proposed != nil || ordinary && r.Spec.Location == repo.Location{Branch: r.Spec.Branch}
}

// WaitingPatches returns what a forecast's change would do to the files within paths. If it would not land,
// it returns the change as its author made it: as if it won its conflicts.
func WaitingPatches(
	s *repo.Snapshot, found *query.Revision, viewer objects.Key, f *Result, paths []string,
) ([]query.Patch, error) {
	if f.Lands() {
		deltas, err := query.Compare(f.Before, f.After, paths...)
		return query.Patches(deltas), err
	}
	sides, err := query.PlainDiffSides(s, found, viewer)
	if err != nil {
		return nil, err
	}
	return query.PatchesBetween(s, sides[0], sides[1], paths)
}
