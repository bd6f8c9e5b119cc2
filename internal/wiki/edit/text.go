// Package edit carries a file's text to a browser's text area and back, so that
// only the edited lines change, and compares versions for people to read.
package edit

import (
	"bytes"
	"strings"

	"fvc/internal/textdiff"
	"fvc/internal/usertext"
)

// Text returns a file's content as a text area holds it: in UTF-8, with "\n"
// for every line end. ok is false if it is no text.
func Text(content []byte) (text string, ok bool) {
	if text = usertext.Decode(content); strings.ContainsRune(text, 0) {
		return "", false
	}
	return Normalise(text), true
}

// Normalise turns every line end into "\n".
func Normalise(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// Content is the inverse of Text: it saves text as the file old was saved. The
// lines that both have keep their very bytes, and new ones get the usual end.
func Content(old []byte, text string) []byte {
	decoded, encoding := usertext.Decode(old), usertext.Detect(old)
	kept := splitAtAnyEnd(decoded)
	// Stray bytes in UTF-8 do not survive decoding, so take those lines as they are.
	raw := splitAtAnyEnd(string(old))
	stray := len(raw) == len(kept) && bytes.IndexByte(old, 0) < 0 && !bytes.Equal(encoding.Encode(decoded), old)
	if stray {
		kept = raw
	}
	before, after := textdiff.SplitLines([]byte(Normalise(decoded))), textdiff.SplitLines([]byte(text))
	end, next := usualEnd(kept), 0
	var b strings.Builder
	for _, h := range textdiff.Diff(before, after) {
		b.WriteString(strings.Join(kept[next:h.OldStart], ""))
		b.WriteString(strings.ReplaceAll(string(bytes.Join(after[h.NewStart:h.NewEnd], nil)), "\n", end))
		next = h.OldEnd
	}
	b.WriteString(strings.Join(kept[next:], ""))
	content := []byte(b.String())
	if !stray {
		content = encoding.Encode(b.String())
	}
	// A lone CR before an LF, say, would read as another text.
	if again, _ := Text(content); again != text {
		return []byte(text)
	}
	return content
}

func splitAtAnyEnd(text string) (lines []string) {
	for text != "" {
		n := strings.IndexAny(text, "\r\n") + 1
		if n == 0 {
			n = len(text)
		} else if strings.HasPrefix(text[n-1:], "\r\n") {
			n++
		}
		lines, text = append(lines, text[:n]), text[n:]
	}
	return lines
}

func usualEnd(lines []string) string {
	usual, counts := "\n", map[string]int{}
	for _, line := range lines {
		end := line[len(strings.TrimRight(line, "\r\n")):]
		if counts[end]++; end != "" && counts[end] > counts[usual] {
			usual = end
		}
	}
	return usual
}

// Collision is a place that two people changed in different ways.
type Collision struct {
	Yours  string `json:"yours"`
	Theirs string `json:"theirs"`
}

// Merge brings what became of base meanwhile, theirs, into yours. Where the two
// collide, the result keeps yours.
func Merge(base, yours, theirs string) (merged string, collisions []Collision) {
	if base == theirs {
		return yours, nil
	}
	var b strings.Builder
	for _, r := range textdiff.Regions([]byte(base), []byte(yours), []byte(theirs), textdiff.MergeOptions{}) {
		if r.Conflict {
			r.Text, collisions = r.Ours, append(collisions, Collision{string(r.Ours), string(r.Theirs)})
		}
		b.Write(r.Text)
	}
	return b.String(), collisions
}
