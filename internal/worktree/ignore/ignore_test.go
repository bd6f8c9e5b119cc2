package ignore

import (
	"strings"
	"testing"
)

func TestMatch(t *testing.T) {
	for _, c := range []struct {
		file, path string // a path that ends in a slash is a folder
		want       bool
	}{
		{"\ufeff*.o\n", "a.o", true},
		{"*.o\r\n*.a\r\n", "d/a.o", true},
		{"\xff\xfe*\x00.\x00o\x00\r\x00\n\x00", "a.o", true},
		{"\xfe\xff\x00*\x00.\x00o", "a.o", true},
		{"caf\xe9", "caf\xe9", true},
		{"*\n!dir/", "dir/", false},
		{"*\n!dir/", "dir/a", true},
		{"[!x]", "y", true},
		{"[!x]", "x", false},
		{"[[:digit:]]", "7", true},
		{"[a", "[a", false},
		{"/a", "d/a", false},
		{"a/", "a", false},
		{"a/*", "a/b/c", false},
		{"a/**", "a/", false},
		{"a/**", "a/b/c", true},
		{"a/**/b", "a/b", true},
		{"a/**/b", "a/x/y/b", true},
		{"a/**/b", "a/xb", false},
		{"a**/b", "ab", false},
		{"#a", "#a", false},
		{`\#a`, "#a", true},
		{"a  ", "a", true},
		{`a\  `, "a ", true},
		// A matcher that backtracks would never finish these.
		{strings.Repeat("*a", 40) + "*b*", strings.Repeat("a", 250), false},
		{strings.Repeat("**/a/", 40) + "b*", strings.Repeat("a/", 200) + "c", false},
	} {
		path, isFolder := strings.CutSuffix(c.path, "/")
		if got := (Rules{}).With("", []byte(c.file)).Match(path, isFolder); got != c.want {
			t.Errorf("%q on %q = %v, want %v", c.file, c.path, got, c.want)
		}
	}
}

func TestSiblingsDoNotShareRules(t *testing.T) {
	top := Rules{}.With("", nil).With("", nil).With("", []byte("*.o"))
	a, b := top.With("a", []byte("!/x.o")), top.With("b", []byte("y"))
	if a.Match("a/x.o", false) || !b.Match("b/x.o", false) || a.Match("a/y", false) {
		t.Error("one folder's rules reached another")
	}
}

func TestFoldCase(t *testing.T) {
	if !(Rules{FoldCase: true}).With("", []byte("*.Log")).Match("A.LOG", false) {
		t.Error("case mattered with FoldCase")
	}
	if (Rules{}).With("", []byte("*.Log")).Match("A.LOG", false) {
		t.Error("case was folded without FoldCase")
	}
}
