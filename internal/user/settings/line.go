package settings

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const commentMarks = "#;"

// line is one line of a file, split into the value as it is written (raw) and the text before and
// after it. A comment or a blank line has no name.
type line struct {
	Setting
	before, raw, after string
}

// isBlank includes the invisible characters that pasting leaves behind.
func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

func isBlankOrComment(text string) bool {
	text = strings.TrimLeftFunc(text, isBlank)
	return text == "" || strings.IndexByte(commentMarks, text[0]) >= 0
}

func parseLine(text string) (line, error) {
	if strings.Contains(text, "\x00") {
		return line{}, errors.New("it holds zero bytes, as when UTF-16 is appended to a UTF-8 file")
	}
	if isBlankOrComment(text) {
		return line{before: text}, nil
	}
	name, rest, ok := strings.Cut(text, "=")
	name = strings.TrimFunc(name, isBlank)
	if strings.HasPrefix(name, "[") {
		return line{}, errors.New("there are no [sections]: write section.name = value")
	}
	if !ok {
		return line{}, errors.New("there is no = after the name")
	}
	if err := errors.Join(checkName(name), checkText(rest)); err != nil {
		return line{}, err
	}
	rest = strings.TrimLeftFunc(rest, isBlank)
	before := text[:len(text)-len(rest)]
	value, after, err := cutValue(rest, !strings.HasSuffix(before, "="))
	return line{Setting{foldName(name), value}, before, rest[:len(rest)-len(after)], after}, err
}

// cutValue splits text into the value at its start and any comment after it. afterBlank says that a
// blank precedes text, so that a comment may start at once.
func cutValue(text string, afterBlank bool) (value, after string, err error) {
	if strings.HasPrefix(text, `"`) || strings.HasPrefix(text, `'`) {
		return cutQuoted(text[1:], text[:1])
	}
	end := len(text)
	for i, r := range text {
		if afterBlank && strings.ContainsRune(commentMarks, r) {
			end = i
			break
		}
		afterBlank = isBlank(r)
	}
	value = strings.TrimRightFunc(text[:end], isBlank)
	return value, text[len(value):], nil
}

func cutQuoted(text, quote string) (value, after string, err error) {
	for {
		part, rest, closed := strings.Cut(text, quote)
		if !closed {
			return "", "", fmt.Errorf("the value has no closing %s", quote)
		}
		value += part
		var doubled bool
		text, doubled = strings.CutPrefix(rest, quote)
		if doubled {
			value += quote
		} else if isBlankOrComment(rest) {
			return value, rest, nil
		} else {
			return "", "", fmt.Errorf("there is text after the closing %s", quote)
		}
	}
}

func (l *line) setValue(value string) {
	l.Value, l.raw = value, value
	if read, _, err := cutValue(strings.TrimLeftFunc(value, isBlank), true); err != nil || read != value {
		l.raw = `"` + strings.ReplaceAll(value, `"`, `""`) + `"`
	}
	if l.after != "" && strings.IndexByte(commentMarks, l.after[0]) >= 0 {
		l.after = " " + l.after // or the comment would join the value
	}
}

func (s Setting) isASCII() bool {
	return !strings.ContainsFunc(s.Name+s.Value, func(r rune) bool { return r > unicode.MaxASCII })
}

func checkName(name string) error {
	invalid := func(r rune) bool {
		return !unicode.In(r, unicode.L, unicode.M, unicode.N) && !strings.ContainsRune(".-_/@+", r)
	}
	if name == "" || strings.ContainsFunc(name, invalid) {
		return fmt.Errorf("%q cannot be the name of a setting", name)
	}
	return nil
}

func checkText(text string) error {
	if strings.ContainsRune(text, utf8.RuneError) { // It also matches invalid bytes.
		return errors.New("it holds bytes that are not valid text")
	}
	if strings.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) && r != '\t' }) {
		return errors.New("it holds a line break or a control code")
	}
	return nil
}

// foldName lowercases the first and last parts of a name. The middle parts keep their case, since they
// are names that users chose.
func foldName(name string) string {
	parts := strings.Split(name, ".")
	for _, i := range []int{0, len(parts) - 1} {
		parts[i] = strings.ToLower(parts[i])
	}
	return strings.Join(parts, ".")
}
