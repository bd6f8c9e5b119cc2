package patch

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// renameLabel shows a rename with its shared parts once, as in "docs/{a => b}/index.md".
func renameLabel(from, to string) string {
	if QuotePath(from) != from || QuotePath(to) != to {
		return QuotePath(from) + " => " + QuotePath(to)
	}
	old, new := strings.Split(from, "/"), strings.Split(to, "/")
	var prefix, suffix string
	for len(old) > 1 && len(new) > 1 && old[0] == new[0] {
		prefix += old[0] + "/"
		old, new = old[1:], new[1:]
	}
	for len(old) > 1 && len(new) > 1 && old[len(old)-1] == new[len(new)-1] {
		suffix = "/" + old[len(old)-1] + suffix
		old, new = old[:len(old)-1], new[:len(new)-1]
	}
	change := strings.Join(old, "/") + " => " + strings.Join(new, "/")
	if prefix == "" && suffix == "" {
		return change
	}
	return prefix + "{" + change + "}" + suffix
}

// fit makes name n columns wide. It pads a short name, and cuts off the start of a long one, which
// is the least informative part.
func fit(name string, n int) string {
	const ellipsis = "..."
	if excess := columns(name) - n; excess > 0 {
		for excess += len(ellipsis); excess > 0 && name != ""; {
			r, size := utf8.DecodeRuneInString(name)
			name, excess = name[size:], excess-runeColumns(r)
		}
		name = ellipsis + name
	}
	return name + strings.Repeat(" ", max(0, n-columns(name)))
}

// columns returns how wide text is on a terminal.
func columns(text string) int {
	n := 0
	for _, r := range text {
		n += runeColumns(r)
	}
	return n
}

func runeColumns(r rune) int {
	if unicode.In(r, unicode.Mn, unicode.Me) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}
