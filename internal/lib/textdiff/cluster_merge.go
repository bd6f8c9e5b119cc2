package textdiff

import (
	"bytes"
	"slices"
	"sort"
	"unicode"
)

// layout is one version of a cluster, arranged so that versions can be compared cell by cell. Cell
// 2i holds what is inserted above base line i. Cell 2i+1 holds what became of that line, and is
// empty if it was removed.
type layout [][]byte

func isGap(cell int) bool { return cell%2 == 0 }

// layOut returns the layout of a cluster with one side's changes applied. others are the other
// side's changes.
func layOut(c cluster, changes, others []change) layout {
	s := make(layout, 2*len(c.base)+1)
	for i, line := range c.base {
		s[2*i+1] = line
	}
	for _, ch := range changes {
		start, end := ch.start-c.start, ch.end-c.start
		for i := start; i < end; i++ {
			s[2*i+1] = nil
		}
		above, below := sharedInsertions(ch, others)
		rewritten := ch.pieces[above : len(ch.pieces)-below]
		next := 0
		for _, m := range Pair(c.base[start:end], rewritten) {
			line := start + m.Old
			s[2*line] = slices.Concat(ch.pieces[next : above+m.New]...)
			s[2*line+1] = rewritten[m.New]
			next = above + m.New + 1
		}
		if next == 0 && above > 0 {
			s[2*start], next = slices.Concat(ch.pieces[:above]...), above
		}
		s[2*end] = append(s[2*end], slices.Concat(ch.pieces[next:]...)...)
	}
	return s
}

// sharedInsertions counts the lines at the start and at the end of c that the other side inserts
// there too. If they were paired with base lines as rewrites, the merge would have them twice.
func sharedInsertions(c change, others []change) (above, below int) {
	insertionAt := func(gap int) (change, bool) {
		i := sort.Search(len(others), func(i int) bool { return others[i].start >= gap })
		if i == len(others) || others[i].end != gap {
			return change{}, false
		}
		return others[i], true
	}
	if insertion, ok := insertionAt(c.start); ok {
		if atStart, _ := c.includes(insertion); atStart {
			above = len(insertion.pieces)
		}
	}
	if insertion, ok := insertionAt(c.end); ok {
		if _, atEnd := c.includes(insertion); atEnd && above+len(insertion.pieces) <= len(c.pieces) {
			below = len(insertion.pieces)
		}
	}
	return above, below
}

// versions holds the three layouts of one cluster.
type versions struct{ base, ours, theirs layout }

// merge merges cell i. ok is false if the two sides conflict there.
func (v versions) merge(i int) (text []byte, ok bool) {
	text, ok = mergeWhole(v.base[i], v.ours[i], v.theirs[i])
	return text, ok && !v.insertsInside(i, v.ours, v.theirs) && !v.insertsInside(i, v.theirs, v.ours)
}

// insertsInside reports whether side alone inserts at cell i, between two lines that other removed
// or replaced. That is no conflict if side made the same change to both lines.
func (v versions) insertsInside(i int, side, other layout) bool {
	if !isGap(i) || i == 0 || i == len(side)-1 || len(side[i]) == 0 || len(other[i]) > 0 {
		return false
	}
	differs := func(s layout, at int) bool { return !bytes.Equal(other[at], s[at]) }
	return differs(v.base, i-1) && differs(v.base, i+1) && (differs(side, i-1) || differs(side, i+1))
}

// wordsMayHelp reports whether to try merging the whole cluster word by word: it has conflicts, and
// none involves a removed line. Words that were kept from a removed line would end up in the next
// line.
func (v versions) wordsMayHelp() bool {
	conflicts := false
	for i := range v.base {
		if _, ok := v.merge(i); !ok {
			if !isGap(i) && (v.ours[i] == nil || v.theirs[i] == nil) {
				return false
			}
			conflicts = true
		}
	}
	return conflicts
}

// mergeCarefully is mergeCluster for a cluster that both sides changed, under MergeOptions.Careful.
func mergeCarefully(out *regionList, c cluster, opts MergeOptions) {
	base, ours, theirs := c.apply(nil), c.apply(c.ours), c.apply(c.theirs)
	var loose regionList
	mergeCluster(&loose, c, MergeOptions{Words: opts.Words})
	if !slices.ContainsFunc(loose, func(r Region) bool { return r.Conflict }) {
		// One side may hold all the changes of the other. And to merge words is to merge neighbours.
		if text := loose.tail(false).Text; opts.Words || bytes.Equal(text, ours) || bytes.Equal(text, theirs) {
			out.addText(text)
			return
		}
	}
	// Lines that both sides have stay outside the markers, so that keeping both sides doubles none.
	ourLines, theirLines := SplitLines(ours), SplitLines(theirs)
	at := 0
	for _, h := range joinAcrossPunctuation(Diff(ourLines, theirLines), ourLines) {
		out.addText(ourLines[at:h.OldStart]...)
		out.addConflict(base, slices.Concat(ourLines[h.OldStart:h.OldEnd]...),
			slices.Concat(theirLines[h.NewStart:h.NewEnd]...), opts.Prefer)
		at, base = h.OldEnd, nil
	}
	out.addText(ourLines[at:]...)
}

// joinAcrossPunctuation joins hunks that have no word between them, since blank lines and brackets
// match by chance.
func joinAcrossPunctuation(hunks []Hunk, old [][]byte) (joined []Hunk) {
	inWord := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
	hasWord := func(line []byte) bool { return bytes.ContainsFunc(line, inWord) }
	for _, h := range hunks {
		if n := len(joined); n > 0 && !slices.ContainsFunc(old[joined[n-1].OldEnd:h.OldStart], hasWord) {
			joined[n-1].OldEnd, joined[n-1].NewEnd = h.OldEnd, h.NewEnd
		} else {
			joined = append(joined, h)
		}
	}
	return joined
}

// mergeCluster merges one cluster, and appends the result to out.
func mergeCluster(out *regionList, c cluster, opts MergeOptions) {
	if len(c.ours) == 0 || len(c.theirs) == 0 {
		out.addText(c.apply(slices.Concat(c.ours, c.theirs)))
		return
	}
	if opts.Careful {
		mergeCarefully(out, c, opts)
		return
	}
	v := versions{layOut(c, nil, nil), layOut(c, c.ours, c.theirs), layOut(c, c.theirs, c.ours)}
	// Merging the cluster as a whole lets words move between lines, as in a rewrapped paragraph.
	if opts.Words && v.wordsMayHelp() {
		if text, ok := mergeWords(c.apply(nil), c.apply(c.ours), c.apply(c.theirs)); ok {
			out.addText(text)
			return
		}
	}
	for i := range v.base {
		text, ok := v.merge(i)
		if !ok && opts.Words {
			text, ok = mergeWords(v.base[i], v.ours[i], v.theirs[i])
		}
		if ok {
			out.addText(text)
		} else {
			out.addConflict(v.base[i], v.ours[i], v.theirs[i], opts.Prefer)
		}
	}
}
