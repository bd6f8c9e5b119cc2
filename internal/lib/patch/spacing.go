package patch

import (
	"bytes"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
)

// Spacing says which differences in white space a comparison of lines overlooks.
type Spacing uint8

// Each choice overlooks what those before it do. A line's end is white space too.
const (
	ExactSpace Spacing = iota
	IgnoreSpaceAtEnd
	IgnoreSpaceAmount // any run of white space equals any other, but not none
	IgnoreAllSpace
)

const whiteSpace = " \t\r\n"

// key returns the same bytes for all lines that count as equal.
func (s Spacing) key(line []byte) []byte {
	line = bytes.TrimRight(line, whiteSpace)
	key, spaced := make([]byte, 0, len(line)+1), false
	for _, c := range line {
		if s != IgnoreSpaceAtEnd && (c == ' ' || c == '\t' || c == '\r') {
			spaced = true
			continue
		}
		if spaced && s == IgnoreSpaceAmount {
			key = append(key, ' ')
		}
		key, spaced = append(key, c), false
	}
	return append(key, '\n')
}

// Lines returns the lines of both sides of a text file, and the changes between them.
func (f File) Lines() (old, new [][]byte, changes []textdiff.Hunk) {
	old, new = textdiff.SplitLines(f.Old.Content), textdiff.SplitLines(f.New.Content)
	if f.Spacing == ExactSpace {
		return old, new, textdiff.Diff(old, new)
	}
	return old, new, textdiff.Diff(lists.Map(old, f.Spacing.key), lists.Map(new, f.Spacing.key))
}

// OnlyRespaced reports whether the sides differ in nothing but white space that f.Spacing overlooks.
func (f File) OnlyRespaced() bool {
	if f.Spacing == ExactSpace || f.Old.Path != f.New.Path || f.Old.Mode != f.New.Mode || f.Binary() {
		return false
	}
	_, _, changes := f.Lines()
	return len(changes) == 0
}
