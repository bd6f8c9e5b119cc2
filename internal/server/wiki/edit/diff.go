package edit

import (
	"bytes"
	"slices"
	"strings"

	"fvc/internal/lib/textdiff"
)

// Line is one line of a diff. The zero Line is a gap of unchanged lines.
type Line struct {
	Kind     string // "same", "removed" or "added"
	Old, New int    // its number on each side, or 0
	Words    []Words
}

// Words is a stretch of a line.
type Words struct {
	Text    string
	Changed bool
}

const (
	contextLines = 3
	// maxLines bounds a diff, which would otherwise be no use in a browser.
	maxLines = 2000
	// Rewrites larger than this, in bytes, are not compared word by word.
	maxRewrite = 64 << 10
)

// Diff compares two texts by lines, and rewritten lines by words. cut says that
// it stopped at maxLines.
func Diff(before, after string) (lines []Line, cut bool) {
	old, current := textdiff.SplitLines([]byte(before)), textdiff.SplitLines([]byte(after))
	same := func(from, to, shift int) {
		for i := from; i < to; i++ {
			lines = append(lines, Line{
				"same", i + 1, i + 1 + shift, []Words{{Text: strings.TrimSuffix(string(old[i]), "\n")}},
			})
		}
	}
	hunks, shown := textdiff.Diff(old, current), 0
	for i, h := range hunks {
		from := max(shown, h.OldStart-contextLines)
		if from > shown && i > 0 {
			lines = append(lines, Line{})
		}
		same(from, h.OldStart, h.NewStart-h.OldStart)
		removed := old[h.OldStart:min(h.OldEnd, h.OldStart+maxLines+1)]
		added := current[h.NewStart:min(h.NewEnd, h.NewStart+maxLines+1)]
		spans := compare(bytes.Join(removed, nil), bytes.Join(added, nil))
		for n, words := range side(spans, textdiff.Removed, len(added) > 0) {
			lines = append(lines, Line{Kind: "removed", Old: h.OldStart + n + 1, Words: words})
		}
		for n, words := range side(spans, textdiff.Added, len(removed) > 0) {
			lines = append(lines, Line{Kind: "added", New: h.NewStart + n + 1, Words: words})
		}
		shown = min(len(old), h.OldEnd+contextLines)
		if i+1 < len(hunks) {
			shown = min(shown, hunks[i+1].OldStart)
		}
		same(h.OldEnd, shown, h.NewEnd-h.OldEnd)
		if len(lines) > maxLines {
			return lines[:maxLines], true
		}
	}
	return lines, false
}

func compare(removed, added []byte) []textdiff.Span {
	if len(removed)+len(added) > maxRewrite {
		return []textdiff.Span{{Kind: textdiff.Removed, Text: removed}, {Kind: textdiff.Added, Text: added}}
	}
	return textdiff.Words(removed, added)
}

// side cuts one side of a word diff into lines.
func side(spans []textdiff.Span, kind textdiff.Kind, mark bool) (lines [][]Words) {
	var open []Words
	for _, span := range spans {
		if span.Kind != kind && span.Kind != textdiff.Same {
			continue
		}
		for piece := range strings.Lines(string(span.Text)) {
			text, ends := strings.CutSuffix(piece, "\n")
			open = append(open, Words{text, mark && span.Kind == kind && text != ""})
			if ends {
				lines, open = append(lines, open), nil
			}
		}
	}
	if open != nil {
		lines = append(lines, open)
	}
	return lines
}

// SideBySide pairs the lines of a diff: the old on the left, the new on the right.
func SideBySide(lines []Line) (rows [][2]Line) {
	unpaired := 0 // the first row that may still take an added line
	for _, line := range lines {
		switch {
		case line.Kind == "removed":
			rows = append(rows, [2]Line{line, {}})
		case line.Kind == "added" && unpaired < len(rows):
			rows[unpaired][1] = line
			unpaired++
		case line.Kind == "added":
			rows = append(rows, [2]Line{{}, line})
			unpaired++
		default:
			rows = append(rows, [2]Line{line, line})
			unpaired = len(rows)
		}
	}
	return slices.Clip(rows)
}
