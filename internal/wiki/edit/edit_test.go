package edit_test

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf8"

	"fvc/internal/wiki/edit"
)

// FuzzContent holds that what is saved reads as what was typed, and that saving
// without typing changes no byte of UTF-8.
func FuzzContent(f *testing.F) {
	f.Add([]byte("a\r\nb\rc\n"), "a\nb\n\nc")
	f.Add([]byte("\xff\xfea\x00\r\x00\n\x00"), "a\n日本\n")
	f.Add([]byte("gr\xfc\n"), "grü\n日本\n")
	f.Fuzz(func(t *testing.T, old []byte, typed string) {
		text, isText := edit.Text(old)
		if typed = edit.Normalise(typed); !isText || !utf8.ValidString(typed) || strings.ContainsAny(typed, "\x00\ufeff") {
			t.Skip()
		}
		if got, _ := edit.Text(edit.Content(old, typed)); got != typed {
			t.Errorf("%q over %q reads as %q", typed, old, got)
		}
		if got := edit.Content(old, text); utf8.Valid(old) && bytes.IndexByte(old, 0) < 0 && !bytes.Equal(got, old) {
			t.Errorf("%q is saved as %q", old, got)
		}
	})
}

func spell(line edit.Line) string {
	text := map[string]string{"": "~", "same": " ", "added": "+", "removed": "-"}[line.Kind]
	for _, words := range line.Words {
		if words.Changed {
			words.Text = "[" + words.Text + "]"
		}
		text += words.Text
	}
	return text
}

func TestDiff(t *testing.T) {
	lines, _ := edit.Diff("a red fox\n1\n2\n3\n4\n5\n6\n7\n", "a blue fox\n1\n2\n3\n4\n5\n6\n7\nend")
	var got []string
	for _, row := range edit.SideBySide(lines) {
		got = append(got, spell(row[0])+"|"+spell(row[1]))
	}
	if want := "-a [red] fox|+a [blue] fox, 1| 1, 2| 2, 3| 3,~|~, 5| 5, 6| 6, 7| 7,~|+end"; strings.Join(got, ",") != want {
		t.Errorf("the diff is %q", got)
	}
}
