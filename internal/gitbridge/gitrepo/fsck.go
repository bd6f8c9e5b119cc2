package gitrepo

import (
	"bytes"
	"errors"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-git/go-git/v5/plumbing/format/config"

	"fvc/merge"
)

// maxSpecialSize bounds .gitmodules and .gitattributes, which are read whole to be checked. Git
// allows larger ones, but real ones are far smaller.
const maxSpecialSize = 16 << 20

// fsckProblem returns why git fsck --strict would reject a tree with this file, or "" if it would
// not. Where versions of git differ, it follows the strictest.
func fsckProblem(path string, file File) (string, error) {
	if err := merge.ValidPath(path); err != nil {
		return err.Error(), nil //nolint:nilerr // The error is the reason.
	}
	names := strings.Split(path, "/")
	for i, name := range names {
		if foldHFS(name) == ".git" {
			return "git takes its name for .git", nil
		}
		for _, special := range specialFiles {
			if !special.matches(name) {
				continue
			}
			if i < len(names)-1 || file.Mode == Symlink && !special.mayLink {
				return "git requires " + special.name + " to be a plain file", nil
			}
			content, err := file.Bytes(maxSpecialSize)
			if errors.Is(err, ErrTooLarge) || err == nil && !special.accepts(content) {
				return "git refuses what it holds as " + special.name, nil
			} else if err != nil {
				return "", err
			}
		}
	}
	return "", nil
}

// specialFile is a file whose content git checks.
type specialFile struct {
	name      string
	shortStem string // of its hashed 8.3 name on NTFS
	mayLink   bool   // it may be a symlink
	accepts   func(content []byte) bool
}

var specialFiles = []specialFile{
	{".gitmodules", "gi7eba", false, safeModules},
	{".gitattributes", "gi7d29", true, safeAttributes},
}

// matches reports whether HFS+ or NTFS would treat name as the special file's name.
func (s specialFile) matches(name string) bool {
	if foldHFS(name) == s.name {
		return true
	}
	for part := range strings.SplitSeq(name, `\`) {
		part, _, _ = strings.Cut(part, ":")
		part = lowerASCII(strings.TrimRight(part, ". "))
		stem, number, _ := strings.Cut(part, "~")
		short := len(part) == 8 && number != "" && number[0] != '0' && strings.Trim(number, "0123456789") == ""
		if part == s.name || short && (stem == s.name[1:7] && number <= "4" || strings.HasPrefix(s.shortStem, stem)) {
			return true
		}
	}
	return false
}

// foldHFS normalises a name as git does to compare names on HFS+. It lowers ASCII letters, drops
// the characters that macOS ignores, and stops at the first invalid UTF-8.
func foldHFS(name string) string {
	var folded []byte
	for len(name) > 0 {
		r, size := utf8.DecodeRuneInString(name)
		if r == utf8.RuneError && size == 1 || r == 0xfffe || r == 0xffff {
			break
		}
		ignored := r >= 0x200c && r <= 0x200f || r >= 0x202a && r <= 0x202e || r >= 0x206a && r <= 0x206f || r == 0xfeff
		if !ignored {
			folded = append(folded, name[:size]...)
		}
		name = name[size:]
	}
	return lowerASCII(string(folded))
}

// lowerASCII lowers only A to Z. It avoids the Unicode tables, which differ between versions of Go.
func lowerASCII(s string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'A' && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, s)
}

// safeAttributes reports whether every line of a .gitattributes file is short enough for git.
func safeAttributes(content []byte) bool {
	const maxLine = 2048
	for line := range bytes.SplitSeq(content, []byte("\n")) {
		if len(line) >= maxLine {
			return false
		}
	}
	return true
}

// safeModules reports whether a .gitmodules file parses, and has no setting that could make a clone
// run a command or write outside its folder.
func safeModules(content []byte) bool {
	settings := config.New()
	content = bytes.TrimPrefix(content, []byte("\uFEFF"))
	if config.NewDecoder(bytes.NewReader(content)).Decode(settings) != nil {
		return false
	}
	for _, module := range settings.Section("submodule").Subsections {
		if module.Name == "" || slices.Contains(strings.Split(strings.ReplaceAll(module.Name, `\`, "/"), "/"), "..") {
			return false
		}
		for _, option := range module.Options {
			if option.IsKey("url") && !safeModuleURL(option.Value) ||
				option.IsKey("path") && strings.HasPrefix(option.Value, "-") ||
				option.IsKey("update") && strings.HasPrefix(option.Value, "!") {
				return false
			}
		}
	}
	return true
}

func safeModuleURL(address string) bool {
	// This matches an address that looks like an option, has a newline, or is relative and has
	// enough "../" to change the host of the URL that it is resolved against.
	unsafe := regexp.MustCompile(`^-|\n|%0[aA]|^(\.[/\\])*\.\.[/\\](\.\.?[/\\])*[:/]`)
	web := regexp.MustCompile(`^(?:https?|ftps?)::(.*)|^((?:https?|ftps?)://.*)`).FindStringSubmatch(address)
	if web == nil || unsafe.MatchString(address) {
		return !unsafe.MatchString(address)
	}
	u, err := url.Parse(web[1] + web[2])
	return err == nil && u.Scheme != "" && u.Hostname() != "" && !slices.Contains(strings.Split(u.Path, "/"), "..")
}
