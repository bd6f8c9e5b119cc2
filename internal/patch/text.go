package patch

import (
	"bytes"
	"fmt"
	"strings"

	"fvc/internal/textdiff"
)

// looks says how text of each kind is shown, by lines and by words.
var looks = [...]struct {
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
		look := looks[line.Kind]
		text, terminated := strings.CutSuffix(string(line.Text), lineEnd)
		p.out.WriteString(look.style.paint(look.sign+p.escape(text), p.Color))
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

// sharedLineEnd returns the ending of all terminated lines. So a CR reaches
// Escape, and shows, only where line ends differ.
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
		look := looks[span.Kind]
		for part := range strings.Lines(string(span.Text)) {
			text, terminated := strings.CutSuffix(part, lineEnd)
			// Empty marks are all there is to see of a changed line break.
			p.out.WriteString(look.style.paint(look.open+p.escape(text)+look.close, p.Color))
			if atLineStart = terminated; terminated {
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
