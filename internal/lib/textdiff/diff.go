package textdiff

import (
	"bytes"
	"hash/maphash"
	"math/bits"
)

// A Hunk says that old[OldStart:OldEnd] became new[NewStart:NewEnd].
// One of the two ranges may be empty.
type Hunk struct{ OldStart, OldEnd, NewStart, NewEnd int }

// Diff returns the hunks that turn old into new, in order and separated by at least one unchanged
// line. If a hunk could be at several positions, it is put at a canonical one.
//
// The diff is minimal if at most 1024 lines are left to compare once the common start and end, and
// the lines that only one side has, are set aside. Beyond that it may be larger than necessary, and
// takes near-linear time.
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

// markedText is one side of a diff, with a flag for each line that changed. The unchanged lines of
// the two sides correspond one to one, in order.
type markedText struct {
	lines   [][]byte
	changed []bool
}

// inner returns t without its first head and its last tail lines.
func (t markedText) inner(head, tail int) markedText {
	end := len(t.lines) - tail
	return markedText{t.lines[head:end], t.changed[head:end]}
}

// commonEnds returns the lengths of the common prefix, and of the common suffix of what is left.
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
	// A line that only one side has cannot match. Dropping those first leaves nothing to search in
	// most edits, and in a total rewrite.
	align(
		newSequence(idsA, a.changed, func(id int32) bool { return inB[id] }),
		newSequence(idsB, b.changed, func(id int32) bool { return id != absent }),
		maxAnchorDepth,
	)
}

// absent is the id of a line that the first text lacks.
const absent = -1

// hashSeed is random, but affects only the layout of a hash table and never a result.
var hashSeed = maphash.MakeSeed()

// intern gives each line of a and b an id: the index of its first occurrence in a, or absent. It
// uses its own hash table, because a map with string keys would copy every line.
func intern(a, b [][]byte) (idsA, idsB []int32) {
	size := 2 << bits.Len(uint(len(a)))
	buf := make([]int32, size+len(a)+len(b))
	table, idsA, idsB := buf[:size], buf[size:size+len(a)], buf[size+len(a):]
	// A bucket holds an id plus one, so that an empty bucket gives absent.
	bucketOf := func(line []byte) *int32 {
		for i := maphash.Bytes(hashSeed, line); ; i++ {
			bucket := &table[i&uint64(size-1)]
			if *bucket == 0 || bytes.Equal(a[*bucket-1], line) {
				return bucket
			}
		}
	}
	for i, line := range a {
		bucket := bucketOf(line)
		if *bucket == 0 {
			*bucket = int32(i) + 1
		}
		idsA[i] = *bucket - 1
	}
	for i, line := range b {
		idsB[i] = *bucketOf(line) - 1
	}
	return idsA, idsB
}

// collectHunks turns the changed flags of both sides into hunks.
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
