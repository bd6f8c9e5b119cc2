package query

import (
	"cmp"

	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Releases names some tags and release lines.
type Releases struct{ Tags, Lines []string }

// ReleasesWith returns the tags and the release lines whose files have a commit applied, and so would lose it
// if it were hidden. The commit's own line is not among them.
func ReleasesWith(s *repo.Snapshot, commit *Description) (r Releases, err error) {
	if commit.Kind != objects.KindCommit || commit.InBag || commit.Hidden {
		return r, nil
	}
	tags, tagsErr := Tags(s)
	lines, err := Lines(s)
	if err = cmp.Or(tagsErr, err); err != nil {
		return r, err
	}
	for _, tag := range tags {
		if tag.Position < commit.Position {
			continue
		}
		spec, err := TagSpec(s, tag)
		if err != nil {
			return r, err
		}
		if has, err := hasApplied(s, spec, commit.ID); err != nil {
			return r, err
		} else if has {
			r.Tags = append(r.Tags, tag.Name)
		}
	}
	for _, line := range lines {
		spec, err := Present(s, line.Location(), objects.Key{})
		if err != nil {
			return r, err
		}
		if has, err := hasApplied(s, spec, commit.ID); err != nil {
			return r, err
		} else if has && line.Branch() != commit.Branch {
			r.Lines = append(r.Lines, line.Label)
		}
	}
	return r, nil
}

// hasApplied reports whether a commit has taken effect in the view that spec describes.
func hasApplied(s *repo.Snapshot, spec repo.ViewSpec, commit objects.ID) (bool, error) {
	view, err := Open(s, spec)
	if err != nil {
		return false, err
	}
	e, err := view.Find(commit)
	if e == nil {
		return false, err
	}
	verdict, err := view.Tree().Verdict(e.Position)
	return verdict.State == merge.Applied && verdict.Turn <= view.lastPosition(), err
}
