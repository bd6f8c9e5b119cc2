package ignore

import (
	"strings"
	"testing"
	"unicode/utf8"

	"fvc/internal/lib/usertext"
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
		{"*\x00.\x00o\x00\n\x00", "a.o", true},
		{"\xff\xfe\x00\x00a\x00\x00\x00", "a", true},
		{"*.o\r\r*.a\r", "a.o", true},
		{"*.o\r*.a\r\r", "a.a", true},
		{"*.o\r*.a\rb\n", "a.a", true},
		{"Icon\r\r\n", "Icon\r", true},
		{"Icon[\r]\n", "Icon\r", true},
		{"Icon\r\r\n", "Icon", false},
		{"*.o\n*\x00.\x00a\x00\n\x00", "a.o", true},
		{"*.o\n*\x00.\x00a\x00\n\x00", "b", false},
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

func TestDoubt(t *testing.T) {
	for content, want := range map[string]string{
		"café\r\n":                   "",
		"# caf\xe9\n*.o\n":           "",
		"\xff\xfe\xe9\x00":           "",
		"*.o\ncaf\xe9\n":             "line 2 is not UTF-8",
		"*.o\rcaf\xe9\r":             "line 2 is not UTF-8",
		"*.o\n*\x00.\x00a\x00\n\x00": "line 2 holds zero bytes",
	} {
		if doubt := Doubt([]byte(content)); (doubt == nil) != (want == "") ||
			doubt != nil && !strings.Contains(doubt.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, doubt, want)
		}
	}
}

// FuzzRules holds the matcher against one that tries every way, and checks that
// a file means the same however it was saved.
func FuzzRules(f *testing.F) {
	f.Add("a/**/[!x-z]*.o\n!b/\n\\#c\\ ", "a/b/c.o")
	f.Add("**/[[:digit:]]?/**", "x/12/y")
	f.Fuzz(func(t *testing.T, content, path string) {
		ignored := Rules{}.With("", []byte(content)).Match(path, false)
		if g, ok := compile(content); ok && len(path) < 20 && len(g.steps) < 8 {
			middle, starts := strings.CutPrefix(path, g.prefix)
			middle, ends := strings.CutSuffix(middle, g.suffix)
			if want := starts && ends && tryEveryWay(g.steps, middle); g.match(path) != want {
				t.Errorf("%q on %q: want %v", content, path, want)
			}
		}
		if Doubt([]byte(content)) != nil || !utf8.ValidString(content) || strings.ContainsAny(content, "\r\x00\ufeff") {
			return
		}
		for _, saved := range [][]byte{
			[]byte("\ufeff" + strings.ReplaceAll(content, "\n",
				"\r\n")), usertext.Detect([]byte("\xfe\xff")).Encode(content),
		} {
			if (Rules{}).With("", saved).Match(path, false) != ignored {
				t.Errorf("%q and %q differ on %q", content, saved, path)
			}
		}
	})
}

func tryEveryWay(steps []step, text string) bool {
	if len(steps) == 0 {
		return text == ""
	}
	for n := range len(text) + 1 {
		taken, s := text[:n], steps[0]
		fits := s.kind == anything || s.kind == oneByte && n == 1 && s.accepts(taken[0]) ||
			s.kind == star && !strings.Contains(taken, "/") || s.kind == folders && (n == 0 || taken[n-1] == '/')
		if fits && tryEveryWay(steps[1:], text[n:]) {
			return true
		}
	}
	return false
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
