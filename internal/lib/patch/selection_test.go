package patch

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// Every line is unique, so which of them a set of hunks should leave is known without a diff.
func TestAnyPickGivesJustItsLines(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		end := []string{"\n", "\r\n"}[rng.IntN(2)]
		var old, new, with, without string
		var picks []bool
		for i := range 1 + rng.IntN(6) {
			kept := strings.Repeat(fmt.Sprint("kept", i, end), 1+rng.IntN(8))
			was, is := fmt.Sprint("old", i, end), fmt.Sprint("new", i, end)
			switch rng.IntN(3) {
			case 0:
				was = ""
			case 1:
				is = ""
			}
			old, new, picks = old+kept+was, new+kept+is, append(picks, rng.IntN(2) == 0)
			if picks[i] {
				was, is = is, was
			}
			with, without = with+kept+was, without+kept+is
		}
		s := NewSelection(edit(old, new), DefaultContext)
		for i := 0; i < len(s.Parts); i++ {
			if s.Parts[i].CanSplit() {
				s.Split(i)
			}
			s.Parts[i].Picked = picks[i]
		}
		if string(s.WithPicked().Content) != with || string(s.WithoutPicked().Content) != without {
			t.Fatalf("picking %v from %q to %q gives %q, and leaves %q",
				picks, old, new, s.WithPicked().Content, s.WithoutPicked().Content)
		}
	}
}

func TestSplitHunksShowOnlyTheirOwnChange(t *testing.T) {
	s := NewSelection(edit("a\nb\nc\nd", "A\nb\nc\nd\n"), DefaultContext)
	if s.Split(0) != 2 {
		t.Fatal("the hunk did not split in two")
	}
	for i, want := range []string{
		"@@ -1,3 +1,3 @@\n-a\n+A\n b\n c\n", "@@ -2,3 +2,3 @@\n b\n c\n-d\n\\ No newline at end of file\n+d\n",
	} {
		if got := string(s.EditableText(s.Parts[i])); got != want {
			t.Errorf("hunk %d is %q", i, got)
		}
	}
}

func TestEditedHunks(t *testing.T) {
	for _, c := range []struct{ old, new, hunk, want string }{
		{"a\nb\n", "a\nB\nC\n", "# note\n@@ -1 +1 @@\n a\n b\n+C\n", "a\nb\nC\n"},
		{"a\r\n\r\nb\r\n", "A\r\n\r\nB\r\n", " a\r\n\r\n-b\r\n+B\r\n", "a\r\n\r\nB\r\n"},
		{"a", "A", " a\n\\ No newline at end of file\n+b\n", "a\nb\n"},
		{"", "a\nb\n", "+b\n", "b\n"},
		{"a\nb\n", "a\nB\n", " a\n+B\n", "refused"},
		{"a\nb\n", "a\nB\n", " a\n-b\nB\n", "refused"},
		{"a\nb\n", "a\nB\n", "\\\n", "refused"},
	} {
		s := NewSelection(edit(c.old, c.new), DefaultContext)
		got := "refused"
		if s.Edit(s.Parts[0], []byte(c.hunk)) == nil {
			s.Parts[0].Picked = true
			got = string(s.WithPicked().Content)
		}
		if got != c.want {
			t.Errorf("the hunk %q makes %q of %q", c.hunk, got, c.old)
		}
	}
}
