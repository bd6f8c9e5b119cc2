package edit_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"

	"fvc/internal/server/wiki/edit"
)

// FuzzContent holds that what is saved reads as what was typed, and that saving
// without typing changes no byte.
func FuzzContent(f *testing.F) {
	f.Add([]byte("a\r\nb\rc\n"), "a\nb\n\nc")
	f.Add([]byte("\xff\xfea\x00\r\x00\n\x00"), "a\n日本\n")
	f.Add([]byte("gr\xfc\n"), "grü\n日本\n")
	f.Fuzz(func(t *testing.T, old []byte, typed string) {
		text, isText := edit.Text(old)
		typed = edit.Normalise(typed)
		if !isText || !utf8.ValidString(typed) || strings.ContainsAny(typed, "\x00\ufeff") {
			t.Skip()
		}
		if got, _ := edit.Text(edit.Content(old, typed)); got != typed {
			t.Errorf("%q over %q reads as %q", typed, old, got)
		}
		if got := edit.Content(old, text); !bytes.Equal(got, old) {
			t.Errorf("%q is saved as %q", old, got)
		}
	})
}

func TestContent(t *testing.T) {
	for name, c := range map[string]struct{ old, typed, want string }{
		"a mark and a stray byte": {
			"\ufeffTitle\r\ncaf\xe9\r\nend\r\n", "New\ncaf\ufffd\nend\n", "\ufeffNew\r\ncaf\xe9\r\nend\r\n",
		},
		"a blank line after a CR":     {"a\rb\nc\r\nd\ne\n", "a\n\nc\nd\ne\n", "a\r\r\nc\r\nd\ne\n"},
		"a new CR before a blank one": {"a\rb\rc\n\nd\r", "a\nb\nC\n\nd\n", "a\rb\rC\r\n\nd\r"},
		"a cut that joins CR and LF":  {"a\rb\n\nc\r", "a\n\nc\n", "a\r\n\nc\r"},
		"more after an open line":     {"\ufeffa\r\n\xe9", "a\n\ufffd\nb", "\ufeffa\r\n\xe9\r\nb"},
		"the last sign of UTF-8 goes": {"éé\r\n\xe9\r\n", "e\n\ufffd\n", "\ufeffe\r\n\xe9\r\n"},
		"the last sign of UTF-16":     {"a\x00\n\x00", "日本", "\xff\xfe\xe5\x65\x2c\x67"},
		"half a character at the end": {"\xff\xfea", "\ufffd\nb", "\xff\xfe\xfd\xff\n\x00b\x00"},
		"more than Latin-1 holds":     {"\xe9\r\nb\rc\r\n", "é\nb\n日\n", "é\r\nb\r日\r\n"},
	} {
		if got := edit.Content([]byte(c.old), c.typed); string(got) != c.want {
			t.Errorf("%s: saved as %q, want %q", name, got, c.want)
		}
	}
}

// Each page has mixed line ends, and bytes that decoding loses or guesses at.
func TestUntouchedLinesKeepTheirBytes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, e := range []struct{ mark, before, after, odd string }{
		{"", "", "", "\xe9"},
		{"", "", "", "éé\xe9"},
		{"\ufeff", "", "", "\xe9"},
		{"\xff\xfe", "", "\x00", "\x00\xd8\n\r"},
		{"", "\x00", "", "\xd8\x01"},
		{"\x00\x00\xfe\xff", "\x00\x00\x00", "", "\xff\n\r\xff"},
	} {
		encode := func(ascii string) (raw string) {
			for _, c := range ascii {
				raw += e.before + string(c) + e.after
			}
			return raw
		}
		for range 500 {
			lines := make([]string, 1+random.IntN(6))
			for i := range lines {
				lines[i] = encode(fmt.Sprint("line ", i)) + e.odd + encode([]string{"\n", "\r", "\r\n"}[random.IntN(3)])
			}
			old := []byte(e.mark + strings.Join(lines, ""))
			text, _ := edit.Text(old)
			typed, untouched := "", []string{e.mark}
			for i, line := range strings.SplitAfter(text, "\n")[:len(lines)] {
				if random.IntN(3) == 0 {
					typed += []string{"", "\n", "new\n"}[random.IntN(3)]
					continue
				}
				typed, untouched = typed+line+[]string{"", "", "\n", "new\n"}[random.IntN(4)],
					append(untouched, lines[i])
			}
			saved := edit.Content(old, typed)
			if got, _ := edit.Text(saved); got != typed {
				t.Fatalf("%q over %q reads as %q", typed, old, got)
			}
			rest := string(saved)
			for _, line := range untouched {
				var found bool
				_, rest, found = strings.Cut(rest, line)
				if !found {
					t.Fatalf("%q over %q is saved as %q, without %q", typed, old, saved, line)
				}
			}
		}
	}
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
	if want := "-a [red] fox|+a [blue] fox, 1| 1, 2| 2, 3| 3,~|~, 5| 5, 6| 6, 7| 7,~|+end"; strings.Join(got,
		",") != want {
		t.Errorf("the diff is %q", got)
	}
}
