package textdiff

import (
	"bytes"
	"slices"
)

// A Preference names the side that wins conflicts.
type Preference int

// With PreferNone, conflicts are reported. Changes that do not conflict always apply.
const (
	PreferNone Preference = iota
	PreferOurs
	PreferTheirs
)

// MergeOptions are the options of Merge and Regions.
type MergeOptions struct {
	OursLabel, TheirsLabel string // shown on conflict markers
	Prefer                 Preference
	Words                  bool // try to merge conflicting lines word by word, before using Prefer
	Careful                bool // changes to neighbouring lines conflict too, as in git
	// Once lists lines, without their line ends, that are known to be the same line on both sides. The
	// result has each once, even if the sides have it at different places.
	Once []string
}

// A Region is a range of whole lines in a merged text: either merged cleanly, or a conflict.
type Region struct {
	Conflict bool
	// Text is the result where there is no conflict.
	Text []byte
	// In a conflict, each version is empty or ends with a line end.
	Base, Ours, Theirs []byte
}

// Merge combines two versions of the text base. Changes to different lines both
// apply, even on neighbouring lines, and a change made on both sides applies
// once. These conflict, and are written between git-style markers:
//
//   - a line changed in two ways, or changed and removed;
//   - different insertions in one gap;
//   - an insertion inside a range that the other side removed or replaced.
//
// Pair decides which lines of a hunk count as changed, removed or inserted. With Careful, any two
// changes that touch conflict as a whole, unless one includes the other.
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

// Regions is like Merge, but returns the conflicts as data instead of writing markers. Clean and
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
	// Give every last line a line end, and merge the presence of the final line end separately.
	// That way no two lines get joined, and appending to a file does not count as changing its last
	// line.
	baseLines, ourLines, theirLines := SplitLines(base), SplitLines(ours), SplitLines(theirs)
	lineEnd = commonLineEnd(baseLines, ourLines, theirLines)
	baseTail := terminate(baseLines, lineEnd)
	ourTail := terminate(ourLines, lineEnd)
	theirTail := terminate(theirLines, lineEnd)

	ourChanges, theirChanges := lineChanges(baseLines, ourLines, theirLines)
	at, prefer := 0, opts.Prefer
	if len(opts.Once) > 0 {
		opts.Prefer = PreferNone // keepOnce must see both sides.
	}
	for c := range clusters(baseLines, ourChanges, theirChanges) {
		out.addText(baseLines[at:c.start]...)
		mergeCluster(&out, c, opts)
		at = c.end
	}
	out.addText(baseLines[at:]...)
	if len(opts.Once) > 0 {
		out = out.keepOnce(opts.Once, prefer)
	}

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

// terminate adds lineEnd to the last line if it has no line end, and returns that line. Otherwise
// it returns nil.
func terminate(lines [][]byte, lineEnd string) []byte {
	last := len(lines) - 1
	if last < 0 || bytes.HasSuffix(lines[last], []byte{'\n'}) {
		return nil
	}
	lines[last] = slices.Concat(lines[last], []byte(lineEnd))
	return lines[last]
}

// regionList builds a list of regions, joining adjacent ones of the same kind.
type regionList []Region

// tail returns the last region, first adding a new one unless the last is of the wanted kind.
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

// addConflict adds a conflict, or just the side that prefer names.
func (l *regionList) addConflict(base, ours, theirs []byte, prefer Preference) {
	switch prefer {
	case PreferOurs:
		l.addText(ours)
	case PreferTheirs:
		l.addText(theirs)
	default:
		// If both sides insert, as when both create the same page, keep the lines that they share
		// at the start and the end out of the conflict.
		if len(base) == 0 {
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

// trimShared splits off the lines that two texts have in common at the start and at the end. It
// leaves each text at least one line.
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
