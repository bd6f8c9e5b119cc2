package worktree

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// errCannotHold is wrapped by each reason why this disk cannot hold a file.
var errCannotHold = errors.New("this disk cannot hold it")

var (
	errTooLong   = fmt.Errorf("%w: the name is too long", errCannotHold)
	errNotUTF8   = fmt.Errorf("%w: the name is not UTF-8", errCannotHold)
	errBadTarget = fmt.Errorf("%w: the symlink's target is empty, too long or has a NUL byte", errCannotHold)
)

func errCollides(other string) error {
	return fmt.Errorf("%w beside %q, which differs only in case or Unicode form", errCannotHold, other)
}

const maxNameLength = 255

// maxSystemPath is the length from which the system refuses a path.
func maxSystemPath() int {
	switch runtime.GOOS {
	case "linux":
		return 4096
	case "windows":
		return 32767
	}
	return 1024
}

// checkName returns an error if this disk cannot hold path even in an empty tree.
func (t *Tree) checkName(path string) error {
	if len(t.root)+1+len(path) >= maxSystemPath() {
		return errTooLong
	}
	if t.limits.has(OnlyUTF8) && !utf8.ValidString(path) {
		return errNotUTF8
	}
	for name := range strings.SplitSeq(path, "/") {
		// Disks that insist on Unicode count characters, not bytes.
		if len(name) > maxNameLength &&
			(!t.limits.has(OnlyUTF8|WindowsNames) || len(utf16.Encode([]rune(name))) > maxNameLength) {
			return errTooLong
		}
		if t.limits.has(WindowsNames) {
			if err := checkWindowsName(name); err != nil {
				return fmt.Errorf("%w: %w", errCannotHold, err)
			}
		}
	}
	return nil
}

var windowsDevices = []string{"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"}

func checkWindowsName(name string) error {
	for _, b := range []byte(name) {
		if b < ' ' || strings.IndexByte(`<>:"\|?*`, b) >= 0 {
			return fmt.Errorf("on Windows a name cannot contain %q", b)
		}
	}
	if strings.HasSuffix(name, ".") || strings.HasSuffix(name, " ") {
		return errors.New("on Windows a name cannot end in a dot or a space")
	}
	stem, _, _ := strings.Cut(name, ".")
	stem = strings.TrimRight(stem, " ")
	if len(stem) < len("CON") || len(stem) > len("CONOUT$") {
		return nil
	}
	stem = strings.ToUpper(stem)
	isPort := (strings.HasPrefix(stem, "COM") || strings.HasPrefix(stem, "LPT")) &&
		utf8.RuneCountInString(stem) == 4 && strings.ContainsAny(stem, "123456789¹²³")
	if isPort || slices.Contains(windowsDevices, stem) {
		return fmt.Errorf("on Windows %s names a device", stem)
	}
	return nil
}

// fold returns the same string for all paths that the disk treats as the same name.
func (l Limits) fold(path string) string {
	if !l.has(FoldsCase | FoldsUnicode) {
		return path
	}
	if !strings.ContainsFunc(path, func(r rune) bool { return r >= utf8.RuneSelf }) {
		if l.has(FoldsCase) {
			return strings.ToLower(path)
		}
		return path
	}
	if l.has(FoldsUnicode) {
		path = norm.NFD.String(path)
	}
	if !l.has(FoldsCase) {
		return path
	}
	folded := make([]byte, 0, len(path))
	for path != "" {
		r, size := utf8.DecodeRuneInString(path)
		if r == utf8.RuneError {
			folded = append(folded, path[:size]...) // Invalid bytes stay distinct.
		} else {
			folded = utf8.AppendRune(folded, unicode.ToLower(unicode.ToUpper(r)))
		}
		path = path[size:]
	}
	return string(folded)
}

// spellings detects paths that differ only in case or Unicode form. For each folded path of a file or
// folder, it remembers the first spelling that claimed it.
type spellings struct {
	limits Limits
	owners map[string]string
}

func newSpellings(limits Limits) spellings { return spellings{limits, map[string]string{}} }

// claim reserves path and its folders. If another spelling has one of them, it
// returns that spelling.
func (s spellings) claim(path string) (rival string) {
	if path == "" {
		return ""
	}
	key := s.limits.fold(path)
	if owner, ok := s.owners[key]; ok {
		if owner == path {
			return ""
		}
		return owner
	}
	rival = s.claim(parent(path))
	if rival == "" {
		s.owners[key] = path
	}
	return rival
}
