package patch

import (
	"errors"
	"io"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"fvc/internal/lib/textdiff"
)

const (
	regular    = 0o100644
	executable = 0o100755
	symlink    = 0o120000
)

func side(path, content string) Side {
	return Side{Path: path, Mode: regular, Content: []byte(content)}
}

func edit(old, new string) File { return File{Old: side("f", old), New: side("f", new)} }

func render(t *testing.T, file File, opts Options) string {
	t.Helper()
	var out strings.Builder
	if err := Write(&out, file, opts); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestWriteHeaders(t *testing.T) {
	for name, c := range map[string]struct {
		file File
		want string
	}{
		"unchanged": {edit("a\n", "a\n"), ""},
		"new and empty": {File{New: side("f", "")},
			"diff --git a/f b/f\nnew file mode 100644\nindex 0000000..e69de29\n"},
		"deleted": {File{Old: side("a b", "a\n")},
			"diff --git a/a b b/a b\ndeleted file mode 100644\nindex 7898192..0000000\n" +
				"--- a/a b\t\n+++ /dev/null\n@@ -1 +0,0 @@\n-a\n"},
		"renamed": {File{Old: side("f", "\x00"), New: side("g", "\x00")},
			"diff --git a/f b/g\nsimilarity index 100%\nrename from f\nrename to g\n"},
		"binary": {edit("", "\x00"),
			"diff --git a/f b/f\nindex e69de29..f76dd23 100644\nBinary files a/f and b/f differ\n"},
		"too large": {File{Old: side("f", ""), New: Side{Path: "f", Mode: regular, TooLarge: true}},
			"diff --git a/f b/f\nBinary files a/f and b/f differ\n"},
	} {
		if got := render(t, c.file, Options{}); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestWriteLines(t *testing.T) {
	escape := func(text string) string { return strings.Trim(strconv.Quote(text), `"`) }
	for name, c := range map[string]struct {
		file File
		opts Options
		want string
	}{
		"no final newline": {edit("a", "a\n"), Options{}, "\n-a\n\\ No newline at end of file\n+a\n"},
		"color":            {edit("a\n", "b\n"), Options{Color: true}, "\x1b[31m-a\x1b[m\n\x1b[32m+b\x1b[m\n"},
		"escaped CRLF":     {edit("a\r\n", "\x1b\r\r\n"), Options{Escape: escape}, "\n-a\r\n+\\x1b\\r\r\n"},
		"new line ends":    {edit("a\n", "a\r\n"), Options{Escape: escape}, "\n-a\n+a\\r\n"},
		"words": {
			edit("x\na b", "x\na \x1b"), Options{WordDiff: true, Context: 1, Escape: escape},
			"@@\nx\na [-b-]{+\\x1b+}\n",
		},
		"words over lines": {edit("x\n", "x\na\n\nb\n"), Options{WordDiff: true}, "@@\n{+a+}\n{++}\n{+b+}\n"},
	} {
		if got := render(t, c.file, c.opts); !strings.HasSuffix(got, c.want) {
			t.Errorf("%s: got %q, want it to end in %q", name, got, c.want)
		}
	}
}

func TestWriteReportsAClosedOutput(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	if err := Write(w, edit("a", "b"), Options{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestHunksNumberLines(t *testing.T) {
	got := hunksOf(edit("a\nb\nc\nd\n", "a\nb\nC\n"), 1)
	want := []hunk{{OldStart: 2, OldLines: 3, NewStart: 2, NewLines: 2, Lines: []hunkLine{
		{textdiff.Same, []byte("b\n")},
		{textdiff.Removed, []byte("c\n")},
		{textdiff.Removed, []byte("d\n")},
		{textdiff.Added, []byte("C\n")},
	}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHunksJoinWhenTheirContextMeets(t *testing.T) {
	for context, want := range map[int]int{-1: 3, 0: 3, 1: 2, 2: 1, math.MaxInt: 1} {
		if got := len(hunksOf(edit("a\n1\n2\nb\n3\n4\n5\nc\n", "A\n1\n2\nB\n3\n4\n5\nC\n"), context)); got != want {
			t.Errorf("context %d gives %d hunks, want %d", context, got, want)
		}
	}
}

func TestQuotePath(t *testing.T) {
	for path, want := range map[string]string{
		"a b/München 日本語": "a b/München 日本語",
		"a\"\\\t\n":       `"a\"\\\t\n"`,
		"é\xe9\x1b\x7f":   `"é\351\033\177"`,
		"\u202e":          `"\342\200\256"`,
	} {
		if got := QuotePath(path); got != want {
			t.Errorf("QuotePath(%q) = %s, want %s", path, got, want)
		}
	}
}
