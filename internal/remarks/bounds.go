package remarks

import (
	"cmp"
	"maps"
	"slices"

	"fvc/objects"
)

// The bounds, in places. docs/limits.md lists them for users.
const (
	// PlaceSize is the bytes of one place. A remark takes as many places as it needs, and most need one.
	PlaceSize = 4 << 10
	// MaxOfTrusted bounds the remarks of one trusted key, or of one key of this copy's user.
	MaxOfTrusted = 1 << 16
	// MaxOfStranger bounds those of any other key.
	MaxOfStranger = 256
	// MaxOfStrangers bounds those of all other keys together.
	MaxOfStrangers = 4096
)

func (e *Entry) places() int { return (e.size + PlaceSize - 1) / PlaceSize }

// group is some remarks, and the places that they take.
type group struct {
	entries []*Entry
	places  int
}

// groupBy sorts entries into groups, and keeps their order within each.
func groupBy[K comparable](entries []*Entry, key func(*Entry) K) map[K]*group {
	groups := map[K]*group{}
	for _, e := range entries {
		g := groups[key(e)]
		if g == nil {
			g = &group{}
			groups[key(e)] = g
		}
		g.entries, g.places = append(g.entries, e), g.places+e.places()
	}
	return groups
}

// pop takes the last remark out of a group.
func (g *group) pop() *Entry {
	last := g.entries[len(g.entries)-1]
	g.entries, g.places = g.entries[:len(g.entries)-1], g.places-last.places()
	return last
}

// largest returns the group that takes the most places. Of equals, it is the one whose last remark
// came latest, so that a newcomer displaces nobody who has no more than it.
func largest(groups []*group) *group {
	return slices.MaxFunc(groups, func(a, b *group) int {
		if a.places != b.places || a.places == 0 {
			return cmp.Compare(a.places, b.places)
		}
		return cmp.Compare(a.entries[len(a.entries)-1].Serial, b.entries[len(b.entries)-1].Serial)
	})
}

func authorOf(e *Entry) objects.Key { return e.Author }

// excess returns the remarks that must go for the rest to be within the bounds. entries are in order
// of serial.
func excess(entries []*Entry, trusted func(objects.Key) bool) map[*Entry]bool {
	gone, strangers := map[*Entry]bool{}, map[objects.Key]bool{}
	for author, theirs := range groupBy(entries, authorOf) {
		limit := MaxOfTrusted
		isUser := slices.ContainsFunc(theirs.entries, func(e *Entry) bool { return e.Source == SourceOwn })
		if !isUser && !trusted(author) {
			limit, strangers[author] = MaxOfStranger, true
		}
		trimAuthor(theirs, limit, gone)
	}
	pooled := slices.DeleteFunc(slices.Clone(entries), func(e *Entry) bool { return gone[e] || !strangers[e.Author] })
	trimStrangers(pooled, gone)
	return gone
}

// trimAuthor drops an author's oldest remarks, of the kind that they have most of. So their many
// comments do not cost them their one name.
func trimAuthor(theirs *group, limit int, gone map[*Entry]bool) {
	if theirs.places <= limit {
		return
	}
	slices.SortFunc(theirs.entries, func(a, b *Entry) int {
		return cmp.Or(cmp.Compare(b.Time, a.Time), a.ID.Compare(b.ID))
	})
	kinds := slices.Collect(maps.Values(groupBy(theirs.entries, func(e *Entry) objects.RemarkKind { return e.Kind })))
	for places := theirs.places; places > limit; {
		oldest := largest(kinds).pop()
		gone[oldest], places = true, places-oldest.places()
	}
}

// trimStrangers drops the latest arrivals of the source that has most, and within it of the author
// who has most. Keys cost nothing, so the author alone cannot be what is counted.
func trimStrangers(pooled []*Entry, gone map[*Entry]bool) {
	places := 0
	for _, e := range pooled {
		places += e.places()
	}
	if places <= MaxOfStrangers {
		return
	}
	sources := slices.Collect(maps.Values(groupBy(pooled, func(e *Entry) string { return e.Source })))
	for _, source := range sources {
		// Put last the remarks that take their author furthest past the others.
		held, rank := map[objects.Key]int{}, map[*Entry]int{}
		for _, e := range source.entries {
			held[e.Author] += e.places()
			rank[e] = held[e.Author]
		}
		slices.SortStableFunc(source.entries, func(a, b *Entry) int { return cmp.Compare(rank[a], rank[b]) })
	}
	for places > MaxOfStrangers {
		latest := largest(sources).pop()
		gone[latest], places = true, places-latest.places()
	}
}
