package merge_test

import "testing"

func TestAggregation(t *testing.T) {
	deletion := side{files: files{}}
	for name, c := range map[string]struct {
		one, other       side
		merged, reversed string
	}{
		"insertions in one gap":          {edit("a x y b c"), edit("a z b c"), "a x y z b c", "a z x y b c"},
		"the same insertion":             {edit("a b c x"), edit("a b c x"), "a b c x", "a b c x"},
		"an edit and a removal":          {edit("a B c"), edit("a"), "a B", "a B"},
		"an insertion in a removed part": {edit("a b x c"), edit("a"), "a x", "a x"},
		"an edit and a deletion":         {edit("a B c d"), deletion, "a B c d", "a B c d"},
		"one line in two ways":           {edit("a B c"), edit("a Z c"), "a B c", "a Z c"},
	} {
		t.Run(name, func(t *testing.T) {
			for i, want := range []string{c.merged, c.reversed} {
				w := newWorld(t)
				w.commit(page("a b c"))
				commits := []*commit{w.author(c.one.files), w.author(c.other.files)}
				commits[0].lenient, commits[1].lenient = true, true
				w.add(commits[i], commits[1-i])
				w.expect(page(want))
				w.commit(files{})
			}
		})
	}
}
