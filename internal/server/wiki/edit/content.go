package edit

import (
	"bytes"
	"strings"

	"fvc/internal/lib/textdiff"
	"fvc/internal/lib/usertext"
)

// line is a line of a file.
type line struct {
	text, end string
	raw       []byte // text as the file has it, with what decoding loses; nil if it is typed
}

// Content is the inverse of Text: it saves text as the file old was saved. The
// lines that both have keep their very bytes, and new ones get the usual end.
func Content(old []byte, text string) []byte {
	encoding := usertext.Detect(old)
	lines := retype(split(old, encoding), text)
	// Without a byte order mark, the encoding is guessed from the content, and the edit may change the guess.
	// If the result would not read back as text, try again with a mark.
	for _, e := range [...]usertext.Encoding{encoding, encoding.Marked()} {
		content := []byte(e.Mark())
		for _, l := range lines {
			content = append(content, l.raw...)
			if l.raw == nil {
				content = e.Append(content, l.text)
			}
			content = e.Append(content, l.end)
		}
		if again, _ := Text(content); again == text {
			return content
		}
	}
	var whole strings.Builder
	for _, l := range lines {
		whole.WriteString(l.text + l.end)
	}
	return encoding.Encode(whole.String()) // in UTF-8, where Latin-1 cannot hold it
}

// split cuts a file at every CR, LF and CRLF.
func split(content []byte, encoding usertext.Encoding) (lines []line) {
	cr, lf := encoding.Append(nil, "\r"), encoding.Append(nil, "\n")
	raw := content[len(encoding.Mark()):]
	for rest := usertext.Decode(content); rest != ""; {
		i := strings.IndexAny(rest, "\r\n")
		if i < 0 {
			return append(lines, line{text: rest, raw: raw})
		}
		end := rest[i : i+1]
		if strings.HasPrefix(rest[i:], "\r\n") {
			end = "\r\n"
		}
		n := 0
		for !bytes.HasPrefix(raw[n:], cr) && !bytes.HasPrefix(raw[n:], lf) {
			n += len(lf)
		}
		lines = append(lines, line{rest[:i], end, raw[:n]})
		rest, raw = rest[i+len(end):], raw[n+len(end)*len(lf):]
	}
	return lines
}

// retype returns the lines of text, taken from old where it has them.
func retype(old []line, text string) (lines []line) {
	// Compare lines without their ends, so that the last line still matches when it gains or loses its
	// newline.
	var before, after [][]byte
	for _, l := range old {
		before = append(before, []byte(l.text+"\n"))
	}
	for typed := range strings.Lines(text) {
		after = append(after, []byte(strings.TrimSuffix(typed, "\n")+"\n"))
	}
	next := 0
	for _, h := range textdiff.Diff(before, after) {
		lines, next = append(lines, old[next:h.OldStart]...), h.OldEnd
		for _, typed := range after[h.NewStart:h.NewEnd] {
			lines = append(lines, line{text: string(typed[:len(typed)-1])})
		}
	}
	lines = append(lines, old[next:]...)
	usual := usualEnd(old)
	for i := range lines {
		l := &lines[i]
		if i == len(lines)-1 && !strings.HasSuffix(text, "\n") {
			l.end = ""
		} else if l.end == "" {
			l.end = usual
		}
		// A line that ends in CR, followed by a blank line that ends in LF, would read back as one CRLF. So
		// one of the two gets CRLF: the blank line if it is newly typed, and otherwise the line before it.
		if i > 0 && lines[i-1].end == "\r" && l.text+l.end == "\n" {
			if l.raw != nil {
				l = &lines[i-1]
			}
			l.end = "\r\n"
		}
	}
	return lines
}

func usualEnd(lines []line) string {
	usual, counts := "\n", map[string]int{}
	for _, l := range lines {
		counts[l.end]++
		if l.end != "" && counts[l.end] > counts[usual] {
			usual = l.end
		}
	}
	return usual
}
