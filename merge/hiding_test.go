package merge_test

import (
	"testing"

	"fvc/merge"
)

// Each case makes its commits in a row, and hides the second.
func TestHidingTakesBackWhatRemains(t *testing.T) {
	renamed := func(from, to string, tree files) side { return side{tree, []string{from, to}} }
	tree := func(f files) side { return side{files: f} }
	for name, c := range map[string]struct {
		commits []side
		want    files
	}{
		"added lines, edited around": {
			[]side{edit("a b"), edit("a v w b"), edit("A n v m w o b")}, page("A n m o b"),
		},
		"replaced lines": {[]side{edit("a b c"), edit("a V c")}, page("a b c")},
		"removed lines":  {[]side{edit("a b c"), edit("a"), edit("A")}, page("A b c")},
		"deleted a file": {[]side{edit("a b"), tree(files{})}, page("a b")},
		"renamed a file": {
			[]side{edit("a"), renamed("p", "q", files{"q": "a\n"}), tree(files{"q": "a\nb\n"})}, page("a b"),
		},
		"repaired by hand":             {[]side{edit("a b c"), edit("a V c"), edit("a R c")}, page("a R c")},
		"repaired to the original":     {[]side{edit("a b c"), edit("a V c"), edit("a b c")}, page("a b c")},
		"one of three lines repaired":  {[]side{edit("a b c"), edit("U V W"), edit("U R W")}, page("a R c")},
		"two lines made one, repaired": {[]side{edit("a b c d"), edit("a V d"), edit("a R S d")}, page("a R S d")},
		"replaced, and later removed":  {[]side{edit("a b c"), edit("a V c"), edit("a c")}, page("a c")},
		"blanked and pasted back":      {[]side{edit("a b c"), edit(""), edit("a b c")}, page("a b c")},
		"spammed and pasted back":      {[]side{edit("a b c"), edit("spam"), edit("a b c")}, page("a b c")},
		"pasted back with a typo mended": {
			[]side{edit("a the_same_long_lien c"), edit(""), edit("a the_same_long_line c")},
			page("a the_same_long_line c"),
		},
		"blanked, and a line added": {[]side{edit("a b"), edit(""), edit("n")}, page("a b n")},
		"deleted and pasted back":   {[]side{edit("a b"), tree(files{}), edit("a b")}, page("a b")},
		"deleted, and made a folder": {
			[]side{edit("a"), tree(files{}), tree(files{"p/q": "n\n"})}, files{"p/q": "n\n"},
		},
		"renamed, and the path reused": {
			[]side{edit("a"), renamed("p", "q", files{"q": "a\n"}), tree(files{"p": "n\n", "q": "a\n"})},
			files{"p": "n\n", "q": "a\n"},
		},
		"removed a line of a file since deleted": {[]side{edit("a b"), edit("a"), tree(files{})}, files{}},
		"removed from a range since removed":     {[]side{edit("a b c d"), edit("a c d"), edit("d")}, page("b d")},
		"made a file": {
			[]side{tree(files{"o": ""}), tree(files{"o": "", "p": "v\n"})}, files{"o": ""},
		},
		"made a file that others added to": {[]side{tree(files{}), edit("v w"), edit("v n w")}, page("n")},
		"made a file that others renamed": {
			[]side{tree(files{}), edit("v"), renamed("p", "q", files{"q": "v\n"})}, files{},
		},
		"replaced a binary file": {
			[]side{tree(files{"p": "\x00a"}), tree(files{"p": "\x00v"})}, files{"p": "\x00a"},
		},
		"made a text a link": {[]side{edit("a"), tree(files{"p": "-> /etc"})}, page("a")},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			var commits []*commit
			for _, s := range c.commits {
				commits = append(commits, w.commit(s.files, s.renames...))
			}
			before := w.files()
			w.hide(commits[1], true)
			w.expect(c.want)
			for _, later := range commits[2:] {
				w.expectState(later, merge.Applied, nil)
			}
			w.hide(commits[1], false)
			w.expect(before)
		})
	}
}

func TestHidingAWinnerLetsTheLoserApply(t *testing.T) {
	w := newWorld(t)
	w.commit(page("a b c"))
	vandal, loser := w.author(page("a V c")), w.author(page("a L c"))
	w.add(vandal, loser)
	onTop := w.commit(page("a V2 c"))
	w.hide(vandal, true)
	w.expect(page("a L c"))
	w.expectState(onTop, merge.Lost, loser)
	w.hide(vandal, false)
	w.expect(page("a V2 c"))
}

func TestHidingOneCopyOfAChangeLeavesTheOther(t *testing.T) {
	w := newWorld(t)
	w.commit(page("a b"))
	one, other := w.author(page("a x B")), w.author(page("a x B"))
	w.add(one, other)
	w.hide(one, true)
	w.expect(page("a x B"))
}
