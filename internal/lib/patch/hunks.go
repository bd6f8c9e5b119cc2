package patch

import "fvc/internal/lib/textdiff"

// DefaultContext is the usual number of unchanged lines around a change.
// A patch with none needs "git apply --unidiff-zero".
const DefaultContext = 3

// A hunk is a group of nearby changes with their context. The numbers are those
// of its "@@" line: they count from 1, and an empty range starts at the line above it.
type hunk struct {
	OldStart, OldLines int
	NewStart, NewLines int
	Lines              []hunkLine
}

// A hunkLine is one line of a hunk.
type hunkLine struct {
	Kind textdiff.Kind
	Text []byte // with its line end, if it has one
}

// hunksOf returns the changes to a text file, with up to context unchanged lines
// around each.
func hunksOf(file File, context int) []hunk {
	old, new, changes := file.Lines()
	context = min(max(context, 0), len(old))
	var hunks []hunk
	for _, group := range nearby(changes, context) {
		hunks = append(hunks, newHunk(old, new, group, min(context, group[0].OldStart), context))
	}
	return hunks
}

// nearby groups the changes whose lines of context would meet.
func nearby(changes []textdiff.Hunk, context int) (groups [][]textdiff.Hunk) {
	for len(changes) > 0 {
		n := 1
		for n < len(changes) && changes[n].OldStart-changes[n-1].OldEnd <= 2*context {
			n++
		}
		groups, changes = append(groups, changes[:n]), changes[n:]
	}
	return groups
}

// newHunk returns changes with lead unchanged lines before them, and up to trail after them.
func newHunk(old, new [][]byte, changes []textdiff.Hunk, lead, trail int) hunk {
	i, j := changes[0].OldStart-lead, changes[0].NewStart-lead
	h := hunk{OldStart: i, NewStart: j}
	keepUntil := func(end int) {
		for ; i < end; i, j = i+1, j+1 {
			h.Lines = append(h.Lines, hunkLine{textdiff.Same, new[j]})
		}
	}
	for _, c := range changes {
		keepUntil(c.OldStart)
		for ; i < c.OldEnd; i++ {
			h.Lines = append(h.Lines, hunkLine{textdiff.Removed, old[i]})
		}
		for ; j < c.NewEnd; j++ {
			h.Lines = append(h.Lines, hunkLine{textdiff.Added, new[j]})
		}
	}
	keepUntil(min(i+trail, len(old)))
	h.OldLines = i - h.OldStart
	if h.OldLines > 0 {
		h.OldStart++
	}
	h.NewLines = j - h.NewStart
	if h.NewLines > 0 {
		h.NewStart++
	}
	return h
}
