// Package ignore matches paths against ignore files, as git does.
package ignore

import (
	"slices"
	"strings"
)

// Rules is a stack of ignore files, in which a later file wins. It is a value:
// With leaves its receiver alone. The zero value ignores nothing.
type Rules struct {
	// FoldCase makes ASCII case irrelevant, as git's core.ignoreCase does. Set
	// it before the first call of With.
	FoldCase bool

	files []file
}

type file struct {
	prefixLength int // of the file's folder, with its slash
	rules        []rule
}

type rule struct {
	glob
	negated    bool
	onlyFolder bool
	anchored   bool // matches the path from the file's folder, not the last name
}

// With adds the content of an ignore file that lies in dir, which is "" for the
// root. The result answers for paths below dir only.
func (r Rules) With(dir string, content []byte) Rules {
	var f file
	if dir != "" {
		f.prefixLength = len(dir) + 1
	}
	for line := range strings.SplitSeq(r.fold(Decode(content)), "\n") {
		if parsed, ok := parseRule(line); ok {
			f.rules = append(f.rules, parsed)
		}
	}
	r.files = append(slices.Clip(r.files), f)
	return r
}

// Match reports whether the rules ignore path itself. All that lies in an
// ignored folder is ignored too, so callers ask about each folder on the way.
func (r Rules) Match(path string, isFolder bool) bool {
	path = r.fold(path)
	name := path[strings.LastIndexByte(path, '/')+1:]
	for _, f := range slices.Backward(r.files) {
		for i := len(f.rules) - 1; i >= 0; i-- {
			rule, text := &f.rules[i], name
			if rule.anchored {
				text = path[min(f.prefixLength, len(path)):]
			}
			if (isFolder || !rule.onlyFolder) && rule.match(text) {
				return !rule.negated
			}
		}
	}
	return false
}

func (r Rules) fold(s string) string {
	if !r.FoldCase {
		return s
	}
	folded := []byte(s)
	for i, b := range folded {
		if 'A' <= b && b <= 'Z' {
			folded[i] += 'a' - 'A'
		}
	}
	return string(folded)
}

func parseRule(line string) (r rule, ok bool) {
	// Git cuts a line at a zero byte, which would turn "*.log" in UTF-16 into "*". Such a line is skipped.
	line = trimSpaces(strings.TrimSuffix(line, "\r"))
	if line == "" || line[0] == '#' || strings.Contains(line, "\x00") {
		return rule{}, false
	}
	line, r.negated = strings.CutPrefix(line, "!")
	line, r.onlyFolder = strings.CutSuffix(line, "/")
	r.anchored = strings.Contains(line, "/")
	r.glob, ok = compile(strings.TrimPrefix(line, "/"))
	return r, ok
}

// trimSpaces drops the trailing spaces that no backslash escapes.
func trimSpaces(line string) string {
	trimmed := strings.TrimRight(line, " ")
	backslashes := len(trimmed) - len(strings.TrimRight(trimmed, `\`))
	if backslashes%2 == 1 && len(trimmed) < len(line) {
		return line[:len(trimmed)+1]
	}
	return trimmed
}
