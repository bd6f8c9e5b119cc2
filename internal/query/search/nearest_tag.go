package search

import (
	"slices"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// TagDistance says how far a revision has come since a tag.
type TagDistance struct {
	Tag     *query.Tag
	Commits int // those in the revision's files and not in the tag's
	States  int // the landings that have such commits, so a merged branch counts once
}

// NearestTag returns the wanted tag whose commit took effect last in a revision, or nil if it has none. Of
// several on one commit it takes the latest, and a trusted key's before any other.
func NearestTag(s *repo.Snapshot, found *query.Revision, wanted func(name string) bool) (*TagDistance, error) {
	tags, err := query.Tags(s)
	if err != nil {
		return nil, err
	}
	onCommit := map[objects.ID]*query.Tag{}
	for _, tag := range tags {
		if earlier := onCommit[tag.TargetID]; wanted(tag.Name) && (earlier == nil || tag.Trusted || !earlier.Trusted) {
			onCommit[tag.TargetID] = tag
		}
	}
	if found.Tag != nil && wanted(found.Tag.Name) {
		return &TagDistance{Tag: found.Tag}, nil
	} else if len(onCommit) == 0 {
		return nil, nil
	}
	landings, err := landingsOf(s, found.Spec)
	if err != nil {
		return nil, err
	}
	for _, landing := range landings {
		for _, e := range slices.Backward(landing.Commits) {
			if tag := onCommit[e.ID]; tag != nil {
				return distanceFrom(s, tag, landings)
			}
		}
	}
	return nil, nil
}

// distanceFrom looks at all of landings, since a commit that the tag's author had not seen may come before
// the tagged one.
func distanceFrom(s *repo.Snapshot, tag *query.Tag, landings []query.Landing) (*TagDistance, error) {
	tagged, err := query.TagSpec(s, tag)
	if err != nil {
		return nil, err
	}
	ofTag, err := landingsOf(s, tagged)
	if err != nil {
		return nil, err
	}
	inTag := map[objects.ID]bool{}
	for _, landing := range ofTag {
		for _, e := range landing.Commits {
			inTag[e.ID] = true
		}
	}
	distance := &TagDistance{Tag: tag}
	for _, landing := range landings {
		before := distance.Commits
		for _, e := range landing.Commits {
			if !inTag[e.ID] {
				distance.Commits++
			}
		}
		distance.States += min(distance.Commits-before, 1)
	}
	return distance, nil
}

// landingsOf returns the landings of a view, the latest first.
func landingsOf(s *repo.Snapshot, spec repo.ViewSpec) (landings []query.Landing, err error) {
	view, err := query.Open(s, spec)
	if err != nil {
		return nil, err
	}
	err = view.Landings(func(landing query.Landing) bool {
		landings = append(landings, landing)
		return true
	})
	return landings, err
}
