package textdiff

import (
	"bytes"
	"slices"
)

// A Preference names the side that wins collisions.
type Preference int

// With PreferNone, collisions are reported. Changes that do not collide always apply.
const (
	PreferNone Preference = iota
	PreferOurs
	PreferTheirs
)

// MergeOptions tune Merge and Regions.
type MergeOptions struct {
	OursLabel, TheirsLabel string // shown on conflict markers
	Prefer                 Preference
	Words                  bool // try colliding lines word by word, before Prefer
}

// A Region is a stretch of a merged text, in whole lines.
type Region struct {
	Conflict bool
	// Text is the result where there is no conflict.
	Text []byte
	// In a conflict, each version is empty or ends with a line end.
	Base, Ours, Theirs []byte
}

// Merge combines two versions of the text base. Changes to different lines both
// apply, even on neighbouring lines, and a change made on both sides applies
// once. These collide, and are written between git-style markers:
//
//   - a line changed in two ways, or changed and removed;
//   - different insertions in one gap;
//   - an insertion inside a range that the other side removed or replaced.
//
// Pair decides which lines of a hunk count as changed, removed or inserted.
func Merge(base, ours, theirs []byte, opts MergeOptions) (merged []byte, conflicts int) {
	regions, lineEnd := mergeRegions(base, ours, theirs, opts)
	for _, r := range regions {
		if r.Conflict {
			merged = appendConflict(merged, r, opts, lineEnd)
			conflicts++
		} else {
			merged = append(merged, r.Text...)
		}
	}
	return merged, conflicts
}

// Regions is Merge with the conflicts as data in place of markers. Clean and
// conflicting regions alternate.
func Regions(base, ours, theirs []byte, opts MergeOptions) []Region {
	regions, _ := mergeRegions(base, ours, theirs, opts)
	return regions
}

func mergeRegions(base, ours, theirs []byte, opts MergeOptions) (regions []Region, lineEnd string) {
	var out regionList
	if text, ok := mergeWhole(base, ours, theirs); ok {
		out.addText(text)
		return out, ""
	}
	// Merging terminated lines, and the final line end as a change of its own,
	// means that no lines are glued and that appending does not touch the last line.
	baseLines, ourLines, theirLines := SplitLines(base), SplitLines(ours), SplitLines(theirs)
	lineEnd = commonLineEnd(baseLines, ourLines, theirLines)
	baseTail, ourTail, theirTail := terminate(baseLines, lineEnd), terminate(ourLines, lineEnd), terminate(theirLines, lineEnd)

	ourChanges, theirChanges := lineChanges(baseLines, ourLines, theirLines)
	at := 0
	for c := range clusters(baseLines, ourChanges, theirChanges) {
		out.addText(baseLines[at:c.start]...)
		mergeCluster(&out, c, opts)
		at = c.end
	}
	out.addText(baseLines[at:]...)

	unterminated := ourTail != nil
	if unterminated == (baseTail != nil) {
		unterminated = theirTail != nil
	}
	if unterminated {
		out.dropFinalLineEnd(lineEnd, ourTail, theirTail)
	}
	return out, lineEnd
}

// mergeWhole merges three versions as indivisible values.
func mergeWhole(base, ours, theirs []byte) (merged []byte, ok bool) {
	if bytes.Equal(ours, base) {
		return theirs, true
	}
	return ours, bytes.Equal(theirs, base) || bytes.Equal(theirs, ours)
}

// terminate completes an unterminated last line and returns it, or returns nil.
func terminate(lines [][]byte, lineEnd string) []byte {
	last := len(lines) - 1
	if last < 0 || bytes.HasSuffix(lines[last], []byte{'\n'}) {
		return nil
	}
	lines[last] = slices.Concat(lines[last], []byte(lineEnd))
	return lines[last]
}

// regionList joins what is added to it into the longest regions possible.
type regionList []Region

func (l *regionList) tail(conflict bool) *Region {
	if n := len(*l); n == 0 || (*l)[n-1].Conflict != conflict {
		*l = append(*l, Region{Conflict: conflict})
	}
	return &(*l)[len(*l)-1]
}

func (l *regionList) addText(pieces ...[]byte) {
	for _, piece := range pieces {
		if len(piece) > 0 {
			r := l.tail(false)
			r.Text = append(r.Text, piece...)
		}
	}
}

func (l *regionList) addCollision(base, ours, theirs []byte, prefer Preference) {
	switch prefer {
	case PreferOurs:
		l.addText(ours)
	case PreferTheirs:
		l.addText(theirs)
	default:
		if len(base) == 0 { // What two insertions share, as in one page made twice, needs no marking.
			var head, tail []byte
			head, ours, theirs, tail = trimShared(ours, theirs)
			l.addText(head)
			defer l.addText(tail)
		}
		r := l.tail(true)
		r.Base = append(r.Base, base...)
		r.Ours = append(r.Ours, ours...)
		r.Theirs = append(r.Theirs, theirs...)
	}
}

// trimShared splits off the lines that two texts start with, and end with.
func trimShared(a, b []byte) (head, restOfA, restOfB, tail []byte) {
	as, bs := SplitLines(a), SplitLines(b)
	start, end := 0, 0
	for len(as) > 1 && len(bs) > 1 && bytes.Equal(as[0], bs[0]) {
		start, as, bs = start+len(as[0]), as[1:], bs[1:]
	}
	for len(as) > 1 && len(bs) > 1 && bytes.Equal(as[len(as)-1], bs[len(bs)-1]) {
		end, as, bs = end+len(as[len(as)-1]), as[:len(as)-1], bs[:len(bs)-1]
	}
	return a[:start], a[start : len(a)-end], b[start : len(b)-end], a[len(a)-end:]
}

// dropFinalLineEnd undoes terminate, unless that would remove a blank line.
func (l regionList) dropFinalLineEnd(added string, terminated ...[]byte) {
	if len(l) == 0 || l[len(l)-1].Conflict {
		return
	}
	r := &l[len(l)-1]
	start := bytes.LastIndexByte(r.Text[:len(r.Text)-1], '\n') + 1
	line := r.Text[start:]
	keep := len(trimLineEnd(line))
	if slices.ContainsFunc(terminated, func(t []byte) bool { return bytes.Equal(t, line) }) {
		keep = len(line) - len(added) // the line may end in a lone CR of its own
	}
	if keep > 0 {
		r.Text = r.Text[:start+keep]
	}
}
