package conflicts

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// tagWatch lets a ForkWatch find the tags that lose their names. It lists those that could count, by precedence.
// That reads no names, so a command that changes no tag pays little for it.
type tagWatch []objects.ID

func watchTags(s *repo.Snapshot) (tagWatch, error) {
	entries, err := query.TagsByPrecedence(s)
	return lists.Map(slices.DeleteFunc(entries, func(e *history.Entry) bool {
		return e.Hidden || e.PaidAt < 0
	}), query.EntryID), err
}

// displacing returns the tags that have since taken their names from one of viewer's, with only those as Rivals.
func (w tagWatch) displacing(s *repo.Snapshot, viewer objects.Key) ([]*query.Tag, error) {
	now, err := watchTags(s)
	if err != nil || slices.Equal(w, now) {
		return nil, err
	}
	tags, err := query.Tags(s)
	for _, tag := range tags {
		tag.Rivals = slices.DeleteFunc(tag.Rivals, func(rival *query.Description) bool {
			before := slices.Index(w, tag.ID)
			return !s.IsBy(rival.Entry, viewer) || before >= 0 && before < slices.Index(w, rival.ID)
		})
	}
	return slices.DeleteFunc(tags, func(tag *query.Tag) bool { return len(tag.Rivals) == 0 }), err
}
