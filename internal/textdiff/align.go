package textdiff

import (
	"unicode/utf8"

	"github.com/sergi/go-diff/diffmatchpatch"
)

const (
	// exactLimit bounds the lines, of both sides together, given to go-diff,
	// whose worst case is quadratic.
	exactLimit = 1024
	// windowSize is how many lines of each side alignByWindows compares at once.
	windowSize = 128
	// maxAnchorDepth bounds how often one line is searched for anchors.
	maxAnchorDepth = 6
)

// A sequence is a selection of a text's lines, as interned ids.
type sequence struct {
	ids     []int32
	lines   []int32 // where in the text each id stands
	changed []bool  // the marks of the whole text
}

// newSequence selects the ids that pass keep. It reuses the memory of ids.
func newSequence(ids []int32, changed []bool, keep func(id int32) bool) sequence {
	s := sequence{ids[:0], make([]int32, 0, len(ids)), changed}
	for line, id := range ids {
		if keep(id) {
			s.ids = append(s.ids, id)
			s.lines = append(s.lines, int32(line))
		}
	}
	return s
}

func (s sequence) len() int { return len(s.ids) }

func (s sequence) slice(start, end int) sequence {
	return sequence{s.ids[start:end], s.lines[start:end], s.changed}
}

func (s sequence) from(start int) sequence { return s.slice(start, s.len()) }

// markCommon records that the n lines from start have partners on the other side.
func (s sequence) markCommon(start, n int) {
	for _, line := range s.lines[start : start+n] {
		s.changed[line] = false
	}
}

// align marks a common subsequence of a and b.
func align(a, b sequence, depth int) {
	head, tail := commonEnds(a.ids, b.ids, func(x, y int32) bool { return x == y })
	a, b = a.trimCommon(head, tail), b.trimCommon(head, tail)
	if a.len() == 0 || b.len() == 0 {
		return
	}
	if a.len()+b.len() <= exactLimit {
		for _, run := range commonRuns(a.ids, b.ids) {
			a.markCommon(run.a, run.n)
			b.markCommon(run.b, run.n)
		}
		return
	}
	var anchors []Match
	if depth > 0 {
		anchors = findAnchors(a.ids, b.ids)
	}
	if len(anchors) == 0 {
		alignByWindows(a, b)
		return
	}
	i, j := 0, 0
	for _, anchor := range anchors {
		align(a.slice(i, anchor.Old), b.slice(j, anchor.New), depth-1)
		a.markCommon(anchor.Old, 1)
		b.markCommon(anchor.New, 1)
		i, j = anchor.Old+1, anchor.New+1
	}
	align(a.from(i), b.from(j), depth-1)
}

func (s sequence) trimCommon(head, tail int) sequence {
	s.markCommon(0, head)
	s.markCommon(s.len()-tail, tail)
	return s.slice(head, s.len()-tail)
}

// alignByWindows handles text too repetitive for anchors, in linear time. It
// trusts only the first half of each window, because the cut distorts the rest.
func alignByWindows(a, b sequence) {
	const half = windowSize / 2
	for a.len() > 0 && b.len() > 0 {
		if a.ids[0] == b.ids[0] {
			a, b = a.trimCommon(1, 0), b.trimCommon(1, 0)
			continue
		}
		nextA, nextB := min(half, a.len()), min(half, b.len())
		for _, run := range commonRuns(a.ids[:min(windowSize, a.len())], b.ids[:min(windowSize, b.len())]) {
			if run.a >= half || run.b >= half {
				nextA, nextB = run.a, run.b
				break
			}
			a.markCommon(run.a, run.n)
			b.markCommon(run.b, run.n)
			nextA, nextB = max(nextA, run.a+run.n), max(nextB, run.b+run.n)
		}
		a, b = a.from(nextA), b.from(nextB)
	}
}

// A commonRun is n equal lines that start at index a on one side and b on the other.
type commonRun struct{ a, b, n int }

// commonRuns returns a longest common subsequence of at most exactLimit ids.
func commonRuns(a, b []int32) []commonRun {
	// go-diff passes runes through strings, which mangles surrogates and
	// anything past U+10FFFF. Numbering afresh keeps them all far below.
	runeOf := make(map[int32]rune, len(a))
	toRunes := func(ids []int32) []rune {
		runes := make([]rune, len(ids))
		for i, id := range ids {
			r, known := runeOf[id]
			if !known {
				r = rune(len(runeOf))
				runeOf[id] = r
			}
			runes[i] = r
		}
		return runes
	}
	// A zero timeout turns off both the clock and the non-minimal shortcuts.
	differ := diffmatchpatch.DiffMatchPatch{DiffTimeout: 0}
	var runs []commonRun
	i, j := 0, 0
	for _, d := range differ.DiffMainRunes(toRunes(a), toRunes(b), false) {
		n := utf8.RuneCountInString(d.Text)
		if d.Type == diffmatchpatch.DiffEqual && n > 0 {
			runs = append(runs, commonRun{i, j, n})
		}
		if d.Type != diffmatchpatch.DiffInsert {
			i += n
		}
		if d.Type != diffmatchpatch.DiffDelete {
			j += n
		}
	}
	return runs
}
