package query

import (
	"errors"
	"slices"

	"fvc/internal/history"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// Tag is a signed name for the files just after a commit, as the tag's author
// saw them. Later reordering does not change them.
type Tag struct {
	*Description
	Name   string
	Rivals []*Description // other tags of that name, which do not count
}

// Tags returns the tags in force, in order. Of two with one name the first counts, unless it is hidden,
// or only the second is by a key that was trusted at its place.
func Tags(s *repo.Snapshot) ([]*Tag, error) {
	entries, err := TagsByPrecedence(s)
	if err != nil {
		return nil, err
	}
	var tags []*Tag
	taken := map[string]*Tag{}
	for _, e := range entries {
		d, err := Main(s).Describe(e)
		if err != nil {
			return nil, err
		}
		if d.State != StateApplied || d.Withheld {
			continue
		}
		name, err := s.Texts(merge.Span{Commit: e.Position, Size: min(e.Size, merge.MaxPathLength)})
		if err != nil {
			return nil, err
		}
		if first := taken[string(name)]; first != nil && first.TargetID != d.TargetID {
			first.Rivals = append(first.Rivals, d)
		} else if first == nil && refs.ValidName(string(name)) == nil {
			taken[string(name)] = &Tag{Description: d, Name: string(name)}
			tags = append(tags, taken[string(name)])
		}
	}
	slices.SortFunc(tags, func(a, b *Tag) int { return a.Position - b.Position })
	return tags, nil
}

// TagsByPrecedence returns all tags, so that of two with one name the one that counts is first.
func TagsByPrecedence(s *repo.Snapshot) ([]*history.Entry, error) {
	entries, err := s.Tags()
	others := slices.DeleteFunc(slices.Clone(entries), func(e *history.Entry) bool { return e.Trusted })
	return append(slices.DeleteFunc(entries, func(e *history.Entry) bool { return !e.Trusted }), others...), err
}

// FindTag returns the tag with a name, or nil.
func FindTag(s *repo.Snapshot, name string) (*Tag, error) {
	tags, err := Tags(s)
	for _, tag := range tags {
		if tag.Name == name {
			return tag, nil
		}
	}
	return nil, err
}

// TagSpec returns the view that a tag names. It leaves out, and lists in ViewSpec.Without, the commits of
// the tagged tree that have been hidden since.
func TagSpec(s *repo.Snapshot, tag *Tag) (spec repo.ViewSpec, err error) {
	op, err := s.Operation(tag.ID)
	if err != nil {
		return spec, err
	}
	spec.At = tag.TargetID
	if spec.Frontier, err = s.PastOf(op); err != nil {
		return spec, err
	}
	if spec.Branch, err = s.LineOf(tag.TargetID); err != nil {
		return spec, err
	}
	spec.Without, err = lostSince(s, spec)
	return spec, err
}

// LostFrom returns the commits of a tag's tree that are hidden now, or whose
// text is missing.
func LostFrom(s *repo.Snapshot, tag *Tag) ([]objects.ID, error) {
	spec, err := TagSpec(s, tag)
	return spec.Without, err
}

// UnreadableCommits returns those whose text is hidden or missing.
func UnreadableCommits(s *repo.Snapshot) ([]objects.ID, error) {
	hidden, hiddenErr := s.HiddenEntries()
	wanted, err := s.WantedTexts()
	var ids []objects.ID
	for _, e := range append(hidden, wanted...) {
		if e.Kind == objects.KindCommit {
			ids = append(ids, e.ID)
		}
	}
	return ids, errors.Join(hiddenErr, err)
}
