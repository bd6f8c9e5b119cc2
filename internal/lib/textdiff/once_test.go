package textdiff

import (
	"strings"
	"testing"
)

// A line that both sides have comes once and outside the markers, so that every choice of sides keeps it.
func TestMergeKeepsLinesOnce(t *testing.T) {
	text := func(words string) []byte { return []byte(strings.ReplaceAll(words, " ", "\n") + "\n") }
	words := strings.NewReplacer("<<<<<<< o", "<", "=======", "=", ">>>>>>> t", ">", "\n", " ")
	for _, c := range []struct {
		name, base, ours, theirs string
		want                     [3]string // by Preference
	}{
		{"one copy is clean", "x a b c", "a b c x", "t x a b c",
			[3]string{"< = t > a b c x", "a b c x", "t a b c x"}},
		{"both are in conflicts", "x a b c", "a b c o x p", "t x a b c u",
			[3]string{"< = t > x a b c < o p = u >", "x a b c o p", "t x a b c u"}},
		{"both are clean", "a b c", "x a b c", "a b c x",
			[3]string{"x a b c", "x a b c", "x a b c"}},
		{"it is not doubled", "a x", "o x", "t x",
			[3]string{"< o = t > x", "o x", "t x"}},
	} {
		for prefer, want := range c.want {
			merged, _ := Merge(text(c.base), text(c.ours), text(c.theirs), MergeOptions{
				OursLabel: "o", TheirsLabel: "t", Careful: true, Prefer: Preference(prefer), Once: []string{"x"},
			})
			if got := strings.TrimSpace(words.Replace(string(merged))); got != want {
				t.Errorf("%s, preference %d: got %q, want %q", c.name, prefer, got, want)
			}
		}
	}
}
