package remarks

import (
	"cmp"
	"maps"
	"slices"

	"fvc/objects"
)

// The limits on the remarks that a copy keeps. They count blocks, as a disk does, so that they bound both the
// number of remarks and their bytes. docs/limits.md lists them for users.
const (
	// BlockSize is the size of a block in bytes. A remark's size is rounded up to whole blocks, and most take one.
	BlockSize = 4 << 10
	// MaxBlocksPerTrustedKey is the limit for each trusted key, and for each key of this copy's user.
	MaxBlocksPerTrustedKey = 1 << 16
	// MaxBlocksPerStranger is the limit for each other key, which is called a stranger here.
	MaxBlocksPerStranger = 256
	// MaxBlocksOfAllStrangers is the limit for all strangers together.
	MaxBlocksOfAllStrangers = 4096
)

func (e *Entry) blocks() int { return (e.size + BlockSize - 1) / BlockSize }

// group is a list of remarks, with their total size in blocks.
type group struct {
	entries []*Entry
	blocks  int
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
		g.entries, g.blocks = append(g.entries, e), g.blocks+e.blocks()
	}
	return groups
}

// pop takes the last remark out of a group.
func (g *group) pop() *Entry {
	last := g.entries[len(g.entries)-1]
	g.entries, g.blocks = g.entries[:len(g.entries)-1], g.blocks-last.blocks()
	return last
}

// largest returns the group that takes the most blocks. In a tie, it returns the group whose last
// remark arrived latest. So between groups of one size, a new remark is dropped and the older ones stay.
func largest(groups []*group) *group {
	return slices.MaxFunc(groups, func(a, b *group) int {
		if a.blocks != b.blocks || a.blocks == 0 {
			return cmp.Compare(a.blocks, b.blocks)
		}
		return cmp.Compare(a.entries[len(a.entries)-1].Serial, b.entries[len(b.entries)-1].Serial)
	})
}

func authorOf(e *Entry) objects.Key { return e.Author }

// excess returns the remarks to drop so that the rest are within the limits. entries must be in order of
// arrival.
func excess(entries []*Entry, trusted func(objects.Key) bool) map[*Entry]bool {
	dropped, strangers := map[*Entry]bool{}, map[objects.Key]bool{}
	for author, theirs := range groupBy(entries, authorOf) {
		limit := MaxBlocksPerTrustedKey
		isUser := slices.ContainsFunc(theirs.entries, func(e *Entry) bool { return e.Source == SourceOwn })
		if !isUser && !trusted(author) {
			limit, strangers[author] = MaxBlocksPerStranger, true
		}
		trimAuthor(theirs, limit, dropped)
	}
	ofStrangers := slices.DeleteFunc(slices.Clone(entries), func(e *Entry) bool {
		return dropped[e] || !strangers[e.Author]
	})
	trimStrangers(ofStrangers, dropped)
	return dropped
}

// trimAuthor adds one author's remarks to dropped until the rest are within limit. Each time it takes the
// oldest of the kind that uses the most blocks, so many remarks of one kind do not push out the few of another.
func trimAuthor(theirs *group, limit int, dropped map[*Entry]bool) {
	if theirs.blocks <= limit {
		return
	}
	slices.SortFunc(theirs.entries, func(a, b *Entry) int {
		return cmp.Or(cmp.Compare(b.Time, a.Time), a.ID.Compare(b.ID))
	})
	kinds := slices.Collect(maps.Values(groupBy(theirs.entries, func(e *Entry) objects.RemarkKind { return e.Kind })))
	for blocks := theirs.blocks; blocks > limit; {
		oldest := largest(kinds).pop()
		dropped[oldest], blocks = true, blocks-oldest.blocks()
	}
}

// trimStrangers adds strangers' remarks to dropped until the rest are within their shared limit. Each time it
// picks the source, such as a peer, that uses the most blocks, and takes the latest remark of that source's
// largest author. It goes by source first because a flood can use a new key for every remark.
func trimStrangers(ofStrangers []*Entry, dropped map[*Entry]bool) {
	blocks := 0
	for _, e := range ofStrangers {
		blocks += e.blocks()
	}
	if blocks <= MaxBlocksOfAllStrangers {
		return
	}
	sources := slices.Collect(maps.Values(groupBy(ofStrangers, func(e *Entry) string { return e.Source })))
	for _, source := range sources {
		// Sort by how many blocks the author had used when each remark arrived. pop then takes from the
		// largest author first.
		used, usedAtArrival := map[objects.Key]int{}, map[*Entry]int{}
		for _, e := range source.entries {
			used[e.Author] += e.blocks()
			usedAtArrival[e] = used[e.Author]
		}
		slices.SortStableFunc(source.entries, func(a, b *Entry) int {
			return cmp.Compare(usedAtArrival[a], usedAtArrival[b])
		})
	}
	for blocks > MaxBlocksOfAllStrangers {
		latest := largest(sources).pop()
		dropped[latest], blocks = true, blocks-latest.blocks()
	}
}
