package textdiff

import (
	"bytes"
	"hash/maphash"
	"math/bits"
)

// A Hunk says that old[OldStart:OldEnd] became new[NewStart:NewEnd].
// One of the two ranges may be empty.
type Hunk struct{ OldStart, OldEnd, NewStart, NewEnd int }

// Diff returns the hunks that turn old into new, ascending and separated by at
// least one common line. A hunk that could sit in several places gets a
// canonical one.
//
// The diff is minimal while at most 1024 lines are in doubt. Beyond that it may
// be coarser, and takes near-linear time.
func Diff(old, new [][]byte) []Hunk {
	head, tail := commonEnds(old, new, bytes.Equal)
	if head == len(old) && head == len(new) {
		return nil
	}
	changed := make([]bool, len(old)+len(new))
	a, b := markedText{old, changed[:len(old)]}, markedText{new, changed[len(old):]}
	markChanges(a.inner(head, tail), b.inner(head, tail))
	slide(a, b)
	slide(b, a)
	return collectHunks(a.changed, b.changed)
}

// markedText is one side of a diff. The unchanged lines of the two sides
// correspond one to one, in order.
type markedText struct {
	lines   [][]byte
	changed []bool
}

func (t markedText) inner(head, tail int) markedText {
	end := len(t.lines) - tail
	return markedText{t.lines[head:end], t.changed[head:end]}
}

// commonEnds measures the common prefix, and the common suffix of what is left.
func commonEnds[T any](a, b []T, equal func(T, T) bool) (head, tail int) {
	limit := min(len(a), len(b))
	for head < limit && equal(a[head], b[head]) {
		head++
	}
	for head+tail < limit && equal(a[len(a)-1-tail], b[len(b)-1-tail]) {
		tail++
	}
	return head, tail
}

// markChanges marks every line outside a common subsequence of a and b.
func markChanges(a, b markedText) {
	for i := range a.changed {
		a.changed[i] = true
	}
	for i := range b.changed {
		b.changed[i] = true
	}
	if len(a.lines) == 0 || len(b.lines) == 0 {
		return
	}
	idsA, idsB := intern(a.lines, b.lines)
	inB := make([]bool, len(idsA))
	for _, id := range idsB {
		if id != absent {
			inB[id] = true
		}
	}
	// A line that only one side has cannot match. Dropping those first leaves
	// nothing to search for most edits, and for a total rewrite.
	align(
		newSequence(idsA, a.changed, func(id int32) bool { return inB[id] }),
		newSequence(idsB, b.changed, func(id int32) bool { return id != absent }),
		maxAnchorDepth,
	)
}

// absent is the id of a line that the first text lacks.
const absent = -1

// hashSeed only spreads lines over a table: no result depends on it.
var hashSeed = maphash.MakeSeed()

// intern names each line of a and b by the index of its first occurrence in a.
// Unlike a map with string keys, the table copies no line.
func intern(a, b [][]byte) (idsA, idsB []int32) {
	size := 2 << bits.Len(uint(len(a)))
	buf := make([]int32, size+len(a)+len(b))
	table, idsA, idsB := buf[:size], buf[size:size+len(a)], buf[size+len(a):]
	// A slot holds an id plus one, so an empty slot yields absent.
	slotOf := func(line []byte) *int32 {
		for i := maphash.Bytes(hashSeed, line); ; i++ {
			slot := &table[i&uint64(size-1)]
			if *slot == 0 || bytes.Equal(a[*slot-1], line) {
				return slot
			}
		}
	}
	for i, line := range a {
		slot := slotOf(line)
		if *slot == 0 {
			*slot = int32(i) + 1
		}
		idsA[i] = *slot - 1
	}
	for i, line := range b {
		idsB[i] = *slotOf(line) - 1
	}
	return idsA, idsB
}

func collectHunks(old, new []bool) []Hunk {
	var hunks []Hunk
	for i, j := 0, 0; i <= len(old); i, j = i+1, j+1 {
		h := Hunk{i, runEnd(old, i), j, runEnd(new, j)}
		if h.OldEnd > i || h.NewEnd > j {
			hunks = append(hunks, h)
		}
		i, j = h.OldEnd, h.NewEnd
	}
	return hunks
}
