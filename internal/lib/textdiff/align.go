package textdiff

import (
	"unicode/utf8"

	"github.com/sergi/go-diff/diffmatchpatch"
)

const (
	// exactLimit is the most lines, of both sides together, that are passed to go-diff. Its worst
	// case is quadratic.
	exactLimit = 1024
	// windowSize is how many lines of each side alignByWindows compares at once.
	windowSize = 128
	// maxAnchorDepth bounds how many times align splits a range at anchors, recursively.
	maxAnchorDepth = 6
)

// A sequence is the subset of a text's lines that may match the other text, as ids from intern.
type sequence struct {
	ids     []int32
	lines   []int32 // the line number of each id
	changed []bool  // by line number, for the whole text
}

// newSequence returns the sequence of the ids for which keep is true. It overwrites ids.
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

// markCommon marks the n lines from start as unchanged.
func (s sequence) markCommon(start, n int) {
	for _, line := range s.lines[start : start+n] {
		s.changed[line] = false
	}
}

// align finds a common subsequence of a and b, and marks its lines as unchanged. Small inputs get
// an exact diff. Large ones are split at anchors, as in a patience diff, up to depth times.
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

// trimCommon marks the first head and the last tail lines as unchanged, and returns the rest.
func (s sequence) trimCommon(head, tail int) sequence {
	s.markCommon(0, head)
	s.markCommon(s.len()-tail, tail)
	return s.slice(head, s.len()-tail)
}

// alignByWindows is the fallback for text that is too repetitive to have anchors. It takes linear
// time, by diffing one small window after another. Only matches that start in the first half of a
// window are used, because cutting the text off distorts the second half.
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

// commonRuns returns a longest common subsequence of a and b, which together have at most
// exactLimit ids.
func commonRuns(a, b []int32) []commonRun {
	// go-diff passes runes through strings, which corrupts surrogates and anything past U+10FFFF.
	// Renumbering the ids from 0 keeps them far below both.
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
	// A zero timeout turns off go-diff's time limit, and also its shortcuts that can give a
	// non-minimal diff.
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
