package gitconfig

import (
	"fmt"
	"regexp"
	"strings"
)

// setting is one line of a file. In its name, all but the subsection is in lower case.
type setting struct {
	name, value string
}

var (
	sectionHeader = regexp.MustCompile(`^\[([\w.-]+)(?:[ \t]+"((?:[^"\\\n]|\\.)*)")?\]`)
	settingName   = regexp.MustCompile(`^([a-zA-Z][a-zA-Z0-9-]*)[ \t]*[=\n]`)
	escaped       = regexp.MustCompile(`\\(.)`)
)

// parse reads a file in git's syntax. go-git's parser would not do: it refuses files
// that git takes, and loses the order of sections, on which includes depend.
func parse(text string) (settings []setting, err error) {
	text = strings.ReplaceAll(text, "\r\n", "\n") + "\n"
	section := ""
	for rest := text; ; {
		rest = strings.TrimLeft(rest, " \t\r\n")
		start, ok := len(text)-len(rest), true
		switch {
		case rest == "":
			return settings, nil
		case rest[0] == '#' || rest[0] == ';':
			_, rest, _ = strings.Cut(rest, "\n")
		case rest[0] == '[':
			section, rest, ok = cutSection(rest)
		default:
			var s setting
			s, rest, ok = cutSetting(rest)
			settings = append(settings, setting{section + "." + s.name, s.value})
		}
		if !ok {
			return nil, fmt.Errorf("line %d is not in git's syntax", 1+strings.Count(text[:start], "\n"))
		}
	}
}

func cutSection(text string) (section, rest string, ok bool) {
	match := sectionHeader.FindStringSubmatch(text)
	if match == nil {
		return "", "", false
	}
	section = strings.ToLower(match[1])
	if strings.HasSuffix(match[0], `"]`) {
		section += "." + escaped.ReplaceAllString(match[2], "$1")
	}
	return section, text[len(match[0]):], true
}

func cutSetting(text string) (s setting, rest string, ok bool) {
	match := settingName.FindStringSubmatch(text)
	if match == nil {
		return s, "", false
	}
	s.name, rest = strings.ToLower(match[1]), text[len(match[0]):]
	if strings.HasSuffix(match[0], "\n") {
		s.value = "true"
		return s, rest, true
	}
	s.value, rest, ok = cutValue(rest)
	return s, rest, ok
}

// cutValue reads up to the end of a line that no backslash continues.
func cutValue(text string) (value, rest string, ok bool) {
	var read []byte
	quoted, kept := false, 0 // kept is the length of read without its trailing spaces
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\n' || !quoted && (c == '#' || c == ';'):
			_, rest, _ = strings.Cut(text[i:], "\n")
			return string(read[:kept]), rest, !quoted
		case !quoted && (c == ' ' || c == '\t' || c == '\r'):
			if len(read) > 0 {
				read = append(read, c)
			}
			continue
		case c == '"':
			quoted = !quoted
		case c == '\\':
			i++
			meaning, known := escapes[text[i]]
			if !known {
				return "", "", false
			}
			read = append(read, meaning...)
		default:
			read = append(read, c)
		}
		kept = len(read)
	}
	return string(read[:kept]), "", !quoted
}

var escapes = map[byte]string{'\n': "", 'n': "\n", 't': "\t", 'b': "\b", '\\': `\`, '"': `"`}
