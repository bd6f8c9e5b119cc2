package patch

import (
	"bytes"
	"fmt"
	"strings"

	"fvc/internal/lib/textdiff"
)

// formats says how each kind of text is shown: its style, its sign in a line diff, and its brackets
// in a word diff.
var formats = [...]struct {
	style             style
	sign, open, close string
}{
	textdiff.Same:    {plain, " ", "", ""},
	textdiff.Removed: {red, "-", "[-", "-]"},
	textdiff.Added:   {green, "+", "{+", "+}"},
}

func (p printer) hunk(h hunk) {
	p.line(cyan, "@@ -%s +%s @@", lineRange(h.OldStart, h.OldLines), lineRange(h.NewStart, h.NewLines))
	lineEnd := sharedLineEnd(h.Lines)
	if p.WordDiff {
		p.words(h.Lines, lineEnd)
		return
	}
	for _, line := range h.Lines {
		format := formats[line.Kind]
		text, terminated := strings.CutSuffix(string(line.Text), lineEnd)
		p.out.WriteString(format.style.paint(format.sign+p.escape(text), p.Color))
		if terminated {
			p.out.WriteString(lineEnd)
		} else {
			p.out.WriteString("\n\\ No newline at end of file\n")
		}
	}
}

func lineRange(start, lines int) string {
	if lines == 1 {
		return fmt.Sprint(start)
	}
	return fmt.Sprintf("%d,%d", start, lines)
}

// sharedLineEnd returns "\r\n" if every line that has an end ends that way, and otherwise "\n". So
// a CR is passed to Escape, and becomes visible, only in a hunk with mixed line ends.
func sharedLineEnd(lines []hunkLine) string {
	for _, line := range lines {
		if bytes.HasSuffix(line.Text, []byte("\n")) && !bytes.HasSuffix(line.Text, []byte("\r\n")) {
			return "\n"
		}
	}
	return "\r\n"
}

func (p printer) escape(text string) string {
	if p.Escape == nil {
		return text
	}
	return p.Escape(text)
}

func (p printer) words(lines []hunkLine, lineEnd string) {
	atLineStart := true
	for _, span := range wordSpans(lines) {
		format := formats[span.Kind]
		for part := range strings.Lines(string(span.Text)) {
			text, terminated := strings.CutSuffix(part, lineEnd)
			// Print the brackets even if they are empty: they are the only sign of a changed line
			// break.
			p.out.WriteString(format.style.paint(format.open+p.escape(text)+format.close, p.Color))
			atLineStart = terminated
			if terminated {
				p.out.WriteString(lineEnd)
			}
		}
	}
	if !atLineStart {
		p.out.WriteByte('\n')
	}
}

// wordSpans compares each run of changed lines word by word.
func wordSpans(lines []hunkLine) []textdiff.Span {
	var spans []textdiff.Span
	var removed, added []byte
	for _, line := range lines {
		switch line.Kind {
		case textdiff.Removed:
			removed = append(removed, line.Text...)
		case textdiff.Added:
			added = append(added, line.Text...)
		case textdiff.Same:
			spans = append(spans, textdiff.Words(removed, added)...)
			spans = append(spans, textdiff.Span{Kind: textdiff.Same, Text: line.Text})
			removed, added = nil, nil
		}
	}
	return append(spans, textdiff.Words(removed, added)...)
}
