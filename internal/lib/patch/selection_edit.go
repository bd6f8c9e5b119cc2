package patch

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/textdiff"
)

// CanEdit reports whether the user may write another version of a part.
func (s *Selection) CanEdit(p *Part) bool {
	return (p.Kind == Hunk || p.Kind == Addition) && len(p.changes) > 0 && s.File.hasLines()
}

// EditableText returns the hunk of a part, in the form that Edit takes back.
func (s *Selection) EditableText(p *Part) []byte {
	var text bytes.Buffer
	out := printer{out: bufio.NewWriter(&text)}
	out.hunk(s.hunkOf(p))
	_ = out.out.Flush() // Writing to memory cannot fail.
	return text.Bytes()
}

// Edit makes a part do what text says, which is its hunk as the user has edited it. It fails unless the
// unchanged and the removed lines are still those of the old side.
func (s *Selection) Edit(p *Part, text []byte) error {
	old, new, err := parseHunk(text)
	if err != nil {
		return err
	}
	h := s.hunkOf(p)
	start := h.OldStart - min(h.OldLines, 1)
	if !slices.EqualFunc(old, s.old[start:start+h.OldLines], bytes.Equal) {
		return errors.New("its unchanged and removed lines are no longer those of the file")
	}
	p.edited = []replacement{}
	for _, c := range textdiff.Diff(old, new) {
		p.edited = append(p.edited, replacement{start + c.OldStart, start + c.OldEnd, new[c.NewStart:c.NewEnd]})
	}
	return nil
}

// parseHunk returns the lines of both sides of a hunk. It skips comments, and the line with the numbers.
func parseHunk(text []byte) (old, new [][]byte, err error) {
	var last []*[][]byte // the sides that the line before went to
	for line := range bytes.Lines(text) {
		content := line[1:]
		switch line[0] {
		case '#', '@':
			continue
		case '\\': // No newline at end of file
			for _, side := range last {
				end := &(*side)[len(*side)-1]
				*end = bytes.TrimSuffix(*end, []byte("\n"))
			}
			continue
		case '\n', '\r': // An editor has trimmed the space before an empty line.
			last, content = []*[][]byte{&old, &new}, line
		case ' ':
			last = []*[][]byte{&old, &new}
		case '-':
			last = []*[][]byte{&old}
		case '+':
			last = []*[][]byte{&new}
		default:
			return nil, nil, fmt.Errorf("the line %q does not start with a space, + or -", bytes.TrimSpace(line))
		}
		for _, side := range last {
			*side = append(*side, content)
		}
	}
	if len(old)+len(new) == 0 {
		return nil, nil, errors.New("it has no lines")
	}
	return old, new, nil
}
