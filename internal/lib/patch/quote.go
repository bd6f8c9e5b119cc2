package patch

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The characters that have a short escape, and the letter for each.
const (
	shortEscaped  = "\a\b\t\n\v\f\r\"\\"
	escapeLetters = `abtnvfr"\`
)

// QuotePath quotes a name as git does if it holds quotes, backslashes, invisible
// characters or invalid UTF-8. Printable text in any script is left alone. The
// result is safe to show on a terminal.
func QuotePath(path string) string {
	var escaped []byte
	for rest := path; rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		if i := strings.IndexRune(shortEscaped, r); i >= 0 {
			escaped = append(escaped, '\\', escapeLetters[i])
		} else if !unicode.IsGraphic(r) || r == utf8.RuneError && size == 1 {
			for _, c := range []byte(rest[:size]) {
				escaped = fmt.Appendf(escaped, `\%03o`, c)
			}
		} else {
			escaped = append(escaped, rest[:size]...)
		}
		rest = rest[size:]
	}
	if len(escaped) == len(path) {
		return path
	}
	return `"` + string(escaped) + `"`
}
