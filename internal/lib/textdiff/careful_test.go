package textdiff

import (
	"strings"
	"testing"
)

func TestCarefulMerge(t *testing.T) {
	text := func(words string) []byte {
		spell := strings.NewReplacer(" ", "\n", "<", oursMarker, "=", middleMarker, ">", theirsMarker)
		return []byte(spell.Replace(words) + "\n")
	}
	for _, c := range []struct {
		ours, theirs, want string
		options            MergeOptions
	}{
		{ours: "a B c d", theirs: "a b C d", want: "a < B c = b C > d"},
		{ours: "a d", theirs: "a x b c d", want: "a < = x b c > d"},
		{ours: "a x B c d", theirs: "a x b C d", want: "a x < B c = b C > d"},
		{ours: "a B x c d", theirs: "a x C d", want: "a < B = > x < c = C > d"},
		{ours: "a B } c d", theirs: "a b } C d", want: "a < B } c = b } C > d"},
		{ours: "A b c d", theirs: "a b C d", want: "A b C d"},
		{ours: "a B x c d", theirs: "a B c D", want: "a B x c D"},
		{ours: "a B c d", theirs: "a b C d", want: "a B c d", options: MergeOptions{Prefer: PreferOurs}},
		{ours: "a B c d", theirs: "a b C d", want: "a b C d", options: MergeOptions{Prefer: PreferTheirs}},
		{ours: "a B c d", theirs: "a b C d", want: "a B C d", options: MergeOptions{Words: true}},
		{ours: "a d", theirs: "a c d", want: "a d"},
	} {
		c.options.Careful = true
		merged, conflicts := Merge(text("a b c d"), text(c.ours), text(c.theirs), c.options)
		if string(merged) != string(text(c.want)) || conflicts != strings.Count(c.want, "<") {
			t.Errorf("%+v gives %q, with %d conflicts", c, merged, conflicts)
		}
	}
}
