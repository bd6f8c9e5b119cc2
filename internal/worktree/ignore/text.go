package ignore

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"fvc/internal/lib/usertext"
)

// Decode returns an ignore file's text, without a byte-order mark. Unlike git it
// reads UTF-16, which is what PowerShell's > writes, and lines that end in CR.
// Bytes of a code page stay as they are, since a name on disk may have them too.
func Decode(content []byte) string {
	text := strings.TrimPrefix(string(content), "\ufeff")
	if isWide(content) {
		text = usertext.Decode(content)
	}
	if endsLinesWithCR(text) {
		text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	}
	return text
}

// isWide reports whether content is UTF-16 or UTF-32. Without a byte-order mark, every line ending must be
// in that encoding. A UTF-8 file that only had some UTF-16 appended does not count, and Doubt reports it.
func isWide(content []byte) bool {
	marked := func(mark string) bool { return bytes.HasPrefix(content, []byte(mark)) }
	if marked("\xff\xfe") || marked("\xfe\xff") || marked("\x00\x00\xfe\xff") {
		return true
	}
	if bytes.IndexByte(content, 0) < 0 {
		return false
	}
	text := usertext.Decode(content)
	return !strings.Contains(text, "\x00") && strings.Count(text, "\n") == bytes.Count(content, []byte("\n"))
}

// endsLinesWithCR reports whether text uses a bare CR as its line ending. It is not misled by a rule for
// macOS's "Icon\r" file, written as "Icon\r\r\n" or "Icon[\r]".
func endsLinesWithCR(text string) bool {
	for {
		_, rest, found := strings.Cut(text, "\r")
		text = strings.TrimLeft(rest, "\r")
		if !found || text == "" {
			return false
		}
		if text[0] != '\n' && text[0] != ']' {
			return true
		}
	}
}

// Doubt reports the first rule in an ignore file that is unlikely to match what
// its author meant, because of the way that the file was saved.
func Doubt(content []byte) error {
	number := 0
	for line := range strings.Lines(Decode(content)) {
		number++
		switch {
		case strings.Contains(line, "\x00"):
			return fmt.Errorf("line %d holds zero bytes, as when UTF-16 is appended to a UTF-8 file, "+
				"and is left out; write it again as UTF-8", number)
		case line[0] != '#' && !utf8.ValidString(line):
			return fmt.Errorf("line %d is not UTF-8, so it matches only names with the very same bytes; "+
				"save the file as UTF-8", number)
		}
	}
	return nil
}
