package merge

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// MaxPathLength bounds a path, in bytes.
const MaxPathLength = 4096

// ValidPath returns an error if a commit may not name path. A valid path is relative and separated
// by slashes. It must stay inside the tree and outside .fvc and .git on every file system,
// including those that ignore case or certain characters in names.
func ValidPath(path string) error {
	switch {
	case path == "":
		return errors.New("the path is empty")
	case len(path) > MaxPathLength:
		return fmt.Errorf("the path is longer than %d bytes", MaxPathLength)
	case strings.IndexByte(path, 0) >= 0:
		return fmt.Errorf("the path %q has a NUL byte", path)
	}
	for name := range strings.SplitSeq(path, "/") {
		if name == "" || name == "." {
			return fmt.Errorf("the path %q has an empty part", path)
		}
		// Windows splits at a backslash too.
		for part := range strings.SplitSeq(name, `\`) {
			if part == ".." {
				return fmt.Errorf("the path %q leaves the tree", path)
			}
			if reservedName(part) {
				return fmt.Errorf("the path %q enters .fvc or .git", path)
			}
		}
	}
	return nil
}

// reservedName reports whether some file system would treat name as .git or .fvc. It must give the
// same answer in every release, so it does not use Go's Unicode tables, which change.
func reservedName(name string) bool {
	if name != "" && name[0] < utf8.RuneSelf && strings.IndexByte(".gGfF", name[0]) < 0 {
		return false // Most names end here, as no ASCII character is ignored at the start.
	}
	name, _, _ = strings.Cut(name, ":") // an NTFS stream
	const longest = len("git~1")
	folded := make([]byte, 0, longest)
	ignoredAtEnd := func(r rune) bool { return r == '.' || r == ' ' || ignoredByHFS(r) }
	for _, r := range strings.TrimRightFunc(name, ignoredAtEnd) {
		switch {
		case ignoredByHFS(r):
			continue
		case r == 'ı' || r == 'İ':
			r = 'i'
		case r >= 'A' && r <= 'Z':
			r += 'a' - 'A'
		}
		if r > 0x7f || len(folded) == longest {
			return false
		}
		folded = append(folded, byte(r))
	}
	switch string(folded) {
	case ".git", ".fvc", "git~1", "fvc~1":
		return true
	}
	return false
}

// ignoredByHFS reports whether the HFS+ file system ignores r when it compares names.
func ignoredByHFS(r rune) bool {
	return r >= 0x200c && r <= 0x200f || r >= 0x202a && r <= 0x202e || r >= 0x206a && r <= 0x206f || r == 0xfeff
}
