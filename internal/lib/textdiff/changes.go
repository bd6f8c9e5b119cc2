package textdiff

import (
	"bytes"
	"iter"
	"slices"
	"sort"
)

// A change is one side's replacement for base[start:end]. Its pieces are the new lines or words.
type change struct {
	start, end int
	pieces     [][]byte
}

func changesOf(hunks []Hunk, side [][]byte) []change {
	changes := make([]change, len(hunks))
	for i, h := range hunks {
		changes[i] = change{h.OldStart, h.OldEnd, side[h.NewStart:h.NewEnd]}
	}
	return changes
}

// growth returns how many more pieces c adds than it removes.
func (c change) growth() int { return len(c.pieces) - (c.end - c.start) }

func (c change) onlyInserts() bool { return c.start == c.end }

func (c change) replaces() bool { return c.start < c.end && len(c.pieces) > 0 }

// includes reports whether part, a pure insertion or removal, is also made by the replacement c, at
// its start or at its end.
func (c change) includes(part change) (atStart, atEnd bool) {
	if !c.replaces() || part.replaces() {
		return false, false
	}
	atStart, atEnd = part.start == c.start, part.end == c.end
	if !part.onlyInserts() {
		shrinksEnough := c.growth() <= part.growth()
		return atStart && shrinksEnough, atEnd && shrinksEnough
	}
	rest := len(c.pieces) - len(part.pieces)
	return atStart && rest >= 0 && equalPieces(c.pieces[:len(part.pieces)], part.pieces),
		atEnd && rest >= 0 && equalPieces(c.pieces[rest:], part.pieces)
}

func equalPieces(a, b [][]byte) bool { return slices.EqualFunc(a, b, bytes.Equal) }

// lineChanges diffs both sides against base.
func lineChanges(base, ours, theirs [][]byte) (ourChanges, theirChanges []change) {
	ourHunks, theirHunks := Diff(base, ours), Diff(base, theirs)
	ourChanges = alignWithOtherSide(base, ours, ourHunks, changesOf(theirHunks, theirs))
	theirChanges = alignWithOtherSide(base, theirs, theirHunks, changesOf(ourHunks, ours))
	return ourChanges, theirChanges
}

// alignWithOtherSide turns one side's hunks into changes. If an insertion or a removal can slide to
// a position where the other side makes the same change, it is moved there. Diff attaches such a
// hunk to any edit nearby, so the same change can end up at different positions on the two sides,
// and would then be applied twice.
func alignWithOtherSide(base, side [][]byte, hunks []Hunk, others []change) []change {
	changes := changesOf(hunks, side)
	for i, h := range hunks {
		if changes[i].replaces() {
			continue
		}
		// Keep at least one unchanged line between neighbouring changes.
		lowest, highest := 0, len(base)
		if i > 0 {
			lowest = changes[i-1].end + 1
		}
		if i+1 < len(changes) {
			highest = changes[i+1].start - 1
		}
		text, start, end := base, h.OldStart, h.OldEnd
		if changes[i].onlyInserts() {
			text, start, end = side, h.NewStart, h.NewEnd
		}
		up, down := 0, 0
		for h.OldStart+up > lowest && bytes.Equal(text[start+up-1], text[end+up-1]) {
			up--
		}
		for h.OldEnd+down < highest && bytes.Equal(text[start+down], text[end+down]) {
			down++
		}
		for by := up; by <= down; by++ {
			moved := change{h.OldStart + by, h.OldEnd + by, side[h.NewStart+by : h.NewEnd+by]}
			if includedInAny(moved, others) {
				changes[i] = moved
				break
			}
		}
	}
	return changes
}

// includedInAny reports whether one of others includes the insertion or removal c.
func includedInAny(c change, others []change) bool {
	i := sort.Search(len(others), func(i int) bool { return others[i].end >= c.end })
	if i == len(others) {
		return false
	}
	atStart, atEnd := others[i].includes(c)
	return atStart || atEnd
}

// A cluster is a range of the base, with the changes of both sides that overlap or touch in it.
// Each cluster is merged independently.
type cluster struct {
	start, end   int
	base         [][]byte // the pieces in that range
	ours, theirs []change
}

// clusters groups the changes of both sides into clusters, in order.
func clusters(base [][]byte, ours, theirs []change) iter.Seq[cluster] {
	return func(yield func(cluster) bool) {
		for len(ours) > 0 || len(theirs) > 0 {
			start := len(base)
			for _, side := range [][]change{ours, theirs} {
				if len(side) > 0 {
					start = min(start, side[0].start)
				}
			}
			end, i, j := start, 0, 0
			for {
				if i < len(ours) && ours[i].start <= end {
					end, i = max(end, ours[i].end), i+1
				} else if j < len(theirs) && theirs[j].start <= end {
					end, j = max(end, theirs[j].end), j+1
				} else {
					break
				}
			}
			if !yield(cluster{start, end, base[start:end], ours[:i], theirs[:j]}) {
				return
			}
			ours, theirs = ours[i:], theirs[j:]
		}
	}
}

// apply returns the cluster's text with changes applied. They must be in order and not overlap.
func (c cluster) apply(changes []change) []byte {
	var pieces [][]byte
	at := 0
	for _, ch := range changes {
		pieces = append(append(pieces, c.base[at:ch.start-c.start]...), ch.pieces...)
		at = ch.end - c.start
	}
	return slices.Concat(append(pieces, c.base[at:]...)...)
}
