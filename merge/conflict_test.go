package merge_test

import (
	"testing"

	"fvc/merge"
)

// side is one author's change: the files that it leads to, and pairs of old and new paths.
type side struct {
	files   files
	renames []string
}

func edit(words string) side { return side{files: page(words)} }

// Each case runs in both orders. Without a merged result, the first write wins.
func TestTwoChangesUnawareOfEachOther(t *testing.T) {
	abcd := lines("a b c d")
	rename := func(to string) side { return side{files{to: abcd}, []string{"p", to}} }
	with := func(path, content string) side { return side{files: files{"p": abcd, path: content}} }
	deletion := side{files: files{}}
	for name, c := range map[string]struct {
		base       files
		one, other side
		merged     files
	}{
		"distant lines":                {one: edit("A b c d"), other: edit("a b c D"), merged: page("A b c D")},
		"neighbouring lines":           {one: edit("a B c d"), other: edit("a b C d"), merged: page("a B C d")},
		"a change beside a removal":    {one: edit("a B c d"), other: edit("a b d"), merged: page("a B d")},
		"an insertion beside a change": {one: edit("a B c d"), other: edit("a b x c d"), merged: page("a B x c d")},
		"an insertion beside removals": {one: edit("a d"), other: edit("a x b c d"), merged: page("a x d")},
		"overlapping removals":         {one: edit("a d"), other: edit("a b"), merged: page("a")},
		"one line in two ways":         {one: edit("a B c d"), other: edit("a Z c d")},
		"changed and removed":          {one: edit("a B c d"), other: edit("a c d")},
		"one gap":                      {one: edit("a b x c d"), other: edit("a b y c d")},
		"both append":                  {one: edit("a b c d x"), other: edit("a b c d y")},
		"inside a removed range":       {one: edit("a d"), other: edit("a b x c d")},
		"inside a replaced range":      {one: edit("a B C d"), other: edit("a b x c d")},
		"the same change":              {one: edit("a B c x d"), other: edit("a B c x d"), merged: page("a B c x d")},
		"the same and more":            {one: edit("a x b c d"), other: edit("a x b c D"), merged: page("a x b c D")},
		"the same new file": {
			one: with("q", "1\n"), other: with("q", "1\n"), merged: with("q", "1\n").files,
		},
		"the same deletion": {one: deletion, other: deletion, merged: files{}},
		"the same rename":   {one: rename("q"), other: rename("q"), merged: files{"q": abcd}},
		"a rename and an edit": {
			one: rename("q"), other: edit("a B c d"), merged: files{"q": lines("a B c d")},
		},
		"a rename and a mode": {
			one: rename("q"), other: with("p", "+x "+abcd), merged: files{"q": "+x " + abcd},
		},
		"a deletion and a change":    {one: deletion, other: edit("a B c d")},
		"a deletion and an append":   {one: deletion, other: edit("a b c d e")},
		"a deletion and a removal":   {one: deletion, other: edit("a b c")},
		"a deletion and a mode":      {one: deletion, other: with("p", "+x "+abcd)},
		"a deletion and a rename":    {one: deletion, other: rename("q")},
		"two renames":                {one: rename("q"), other: rename("r")},
		"two files at one path":      {one: with("q", "1\n"), other: with("q", "2\n")},
		"a rename onto a new file":   {one: rename("q"), other: with("q", "2\n")},
		"a file and a folder":        {one: with("q", "1\n"), other: with("q/r/s", "2\n")},
		"turned binary and appended": {one: with("p", "\x00"), other: edit("a b c d e")},
		"a binary file in two ways":  {base: files{"p": "\x00"}, one: with("p", "\x001"), other: with("p", "\x002")},
		"all or nothing": {
			one: edit("a B c d"), other: side{files: files{"p": lines("a Z c d"), "q": "1\n"}},
		},
		"the same paragraph, below a change": {
			base: files{"p": "a\n\nb\n"}, one: with("p", "a\n\nx\n\nb\n"), other: with("p", "a!\n\nx\n\nb\n"),
			merged: files{"p": "a!\n\nx\n\nb\n"},
		},
		"the same paragraph removed, below a change": {
			base: files{"p": "a\n\nx\n\nb\n"}, one: with("p", "a\n\nb\n"), other: with("p", "a!\n\nb\n"),
			merged: files{"p": "a!\n\nb\n"},
		},
		"lines are never glued": {
			base: files{"p": "a\r\nb\r\n"}, one: with("p", "a\r\nB"), other: with("p", "a\r\nb\r\nc\r\n"),
			merged: files{"p": "a\r\nB\r\nc\r\n"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, sides := range [][2]side{{c.one, c.other}, {c.other, c.one}} {
				w := newWorld(t)
				if c.base == nil {
					c.base = files{"p": abcd}
				}
				w.commit(c.base)
				first := w.author(sides[0].files, sides[0].renames...)
				second := w.author(sides[1].files, sides[1].renames...)
				w.add(first, second)
				w.expectState(first, merge.Applied, nil)
				if c.merged != nil {
					w.expect(c.merged)
					w.expectState(second, merge.Applied, nil)
				} else {
					w.expect(sides[0].files)
					w.expectState(second, merge.Lost, first)
				}
			}
		})
	}
}

func TestCommitsBuiltOnEitherCopyOfOneChangeWork(t *testing.T) {
	w := newWorld(t)
	base := w.commit(page("a b"))
	one, other := newWorld(t, applied(base)...), newWorld(t, applied(base)...)
	w.add(
		one.commit(page("a x y b")), one.commit(page("a X y b")),
		other.commit(page("a x y b")), other.commit(page("a x Y z b")),
	)
	w.expect(page("a X Y z b"))
}

func TestTheLoserTakesAlongOnlyWhatBuildsOnIt(t *testing.T) {
	w := newWorld(t)
	base := w.commit(page("a b c d"))
	loserSide := newWorld(t, applied(base)...)
	winner := w.commit(page("a W c d"))
	loser := loserSide.commit(page("a L c d"))
	follower := loserSide.commit(page("a L2 c d"))
	bystander := loserSide.commit(page("a L2 C d"))
	w.add(loser, follower, bystander)
	w.expect(page("a W C d"))
	w.expectState(loser, merge.Lost, winner)
	w.expectState(follower, merge.Follows, loser)
	w.expectState(bystander, merge.Applied, nil)
}

func TestAResolvedCommitStaysAsideWhileItsResolutionStands(t *testing.T) {
	w := newWorld(t)
	base := w.commit(page("a b"))
	winner, loser := w.author(page("W b")), w.author(page("L b"))
	w.add(winner, loser)
	resolution := w.author(page("both b"))
	resolution.shape.Resolves = append(resolution.shape.Resolves, loser.id)
	w.add(resolution)
	w.expectState(loser, merge.Resolved, resolution)

	w.setSequence(applied(base, loser, winner, resolution)...)
	w.expect(page("both b"))
	w.hide(resolution, true)
	w.expect(page("L b"))
	w.expectState(winner, merge.Lost, loser)
}

func TestACommitOnAForkSharesItsFate(t *testing.T) {
	w := newWorld(t)
	base := w.commit(page("a"))
	winner, loser := w.author(page("W")), w.author(page("L"))
	extension := newWorld(t, applied(base, loser)...).author(files{"p": "L\n", "q": "1\n"})
	extension.shape.Fork = loser.id
	w.add(winner, loser, extension)
	w.expect(page("W"))
	w.expectState(extension, merge.Follows, loser)
	w.hide(winner, true)
	w.expect(files{"p": "L\n", "q": "1\n"})
}

func TestADraftTakesItsTurnAtItsMerge(t *testing.T) {
	w := newWorld(t)
	w.commit(page("a b"))
	clean, colliding := w.author(page("a B")), w.author(page("draft b"))
	clean.shape.Branch, colliding.shape.Branch = "topic", "topic"
	w.add(clean, colliding)
	w.expectState(clean, merge.Draft, nil)
	later := w.commit(page("main b"))
	merger := w.author(w.files())
	merger.shape.Merges = append(merger.shape.Merges, clean.id, colliding.id)
	w.add(merger)
	w.expect(page("main B"))
	w.expectState(colliding, merge.Lost, later)
	w.hide(merger, true)
	w.expect(page("main b"))
}

func TestStackedProposalsCanBeWelcomedInAnyOrder(t *testing.T) {
	w := newWorld(t)
	base := w.commit(page("a b"))
	first := w.commit(files{"p": lines("a x y b"), "q": "1\n"})
	second := w.commit(files{"p": lines("a x n Y b"), "q": "1\n2\n"})
	steps := []step{{commit: base}, {commit: first, unpaid: true}, {commit: second, unpaid: true}, {welcomes: second}}
	w.setSequence(steps...)
	w.expect(files{"p": lines("a n Y b"), "q": "2\n"})
	w.setSequence(append(steps, step{welcomes: first})...)
	w.expect(files{"p": lines("a x n Y b"), "q": "1\n2\n"})
}

func TestAShapeThatNamesUnknownLinesChangesNothing(t *testing.T) {
	elsewhere := newWorld(t)
	elsewhere.commit(page("a b"))
	stray := elsewhere.author(files{"p": lines("a B"), "q": "1\n"})
	w := newWorld(t, applied(stray)...)
	w.expectState(stray, merge.Void, nil)
	w.commit(files{"p": lines("a b"), "q": "1\n"})
}
