package policy

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

const maxPatternLength = 256

// validPattern reports why pattern cannot be used in a rule.
func validPattern(pattern string) error {
	if len(pattern) > maxPatternLength {
		return fmt.Errorf("a pattern may have %d bytes at most, not %d", maxPatternLength, len(pattern))
	}
	for _, part := range split(pattern) {
		if _, err := path.Match(part, ""); err != nil || part == "" || part == "." || part == ".." {
			return fmt.Errorf("%q is no pattern: write one like docs/, *.md or src/**/keys, from the root of the tree",
				pattern)
		}
	}
	return nil
}

func split(pattern string) []string {
	pattern = strings.TrimSuffix(pattern, "/")
	if !strings.Contains(pattern, "/") {
		return []string{"**", pattern}
	}
	return strings.Split(strings.TrimPrefix(pattern, "/"), "/")
}

// matches reports whether a pattern covers a path, much as in an ignore file. One
// without a slash matches a name at any depth, "**" matches any number of
// folders, and what matches a folder covers all that is in it.
func matches(pattern, name string) bool {
	if name == "" {
		return false
	}
	if pattern == SourceCode {
		return IsSource(name)
	}
	names := strings.Split(name, "/")
	// reached[i] says that the parts so far match the first i names.
	reached := make([]bool, len(names)+1)
	reached[0] = true
	for _, part := range split(pattern) {
		if part == "**" {
			for i := range names {
				reached[i+1] = reached[i+1] || reached[i]
			}
			continue
		}
		for i, name := range slices.Backward(names) {
			reached[i+1] = reached[i]
			if reached[i] {
				reached[i+1], _ = path.Match(part, name)
			}
		}
		reached[0] = false
	}
	return slices.Contains(reached, true)
}
