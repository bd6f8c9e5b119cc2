package usertext

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line returns s fit to show within one line of a terminal. Control codes,
// marks that reorder text, and invalid bytes become escapes such as \n, \x1b
// and \u202e. The result is for reading: backslashes are left alone.
func Line(s string) string { return escape(s, false) }

// Block is Line for text of many lines. It keeps tabs, LF and CRLF, but not a
// lone CR, which would let a line overwrite itself.
func Block(s string) string { return escape(s, true) }

func escape(s string, keepLayout bool) string {
	var out strings.Builder
	copied := 0
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRuneInString(s[i:])
		layout := r == '\n' || r == '\t' || r == '\r' && strings.HasPrefix(s[i:], "\r\n")
		if invalid := r == utf8.RuneError && size == 1; invalid || isTerminalControl(r) && (!keepLayout || !layout) {
			quoted := strconv.QuoteToASCII(s[i : i+size])
			out.WriteString(s[copied:i])
			out.WriteString(quoted[1 : len(quoted)-1])
			copied = i + size
		}
		i += size
	}
	if copied == 0 {
		return s
	}
	return out.String() + s[copied:]
}

// isTerminalControl reports whether r can move the cursor, break a line or reorder text.
func isTerminalControl(r rune) bool {
	if r <= unicode.MaxLatin1 {
		return unicode.IsControl(r)
	}
	return unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}
