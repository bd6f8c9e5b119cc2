package merge_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"fvc/merge"
)

// carefulWorld returns a world whose authors record context, with steps as its sequence.
func carefulWorld(t *testing.T, steps ...step) *world {
	w := newWorld(t, steps...)
	w.careful = true
	return w
}

// Each case runs in both orders. Without a merged result, the first write wins.
func TestCarefulChangesUnawareOfEachOther(t *testing.T) {
	for name, c := range map[string]struct{ one, other, merged string }{
		"neighbouring lines":            {"a B c d e", "a b C d e", ""},
		"a change beside a removal":     {"a B c d e", "a b d e", ""},
		"an insertion beside a change":  {"a B c d e", "a b x c d e", ""},
		"an insertion above a removal":  {"a d e", "a x b c d e", ""},
		"an insertion below a removal":  {"a d e", "a b c x d e", ""},
		"neighbouring removals":         {"a c d e", "a b d e", ""},
		"overlapping removals":          {"a d e", "a b e", ""},
		"at the start":                  {"A b c d e", "x a b c d e", ""},
		"at the end":                    {"a b c d", "a b c d e x", ""},
		"a line between":                {"a B c d e", "a b c D e", "a B c D e"},
		"insertions around one line":    {"a x b c d e", "a b y c d e", "a x b y c d e"},
		"an insertion a line away":      {"a B c d e", "a b c x d e", "a B c x d e"},
		"both ends":                     {"A b c d e", "a b c d E", "A b c d E"},
		"the same change":               {"a B x c d e", "a B x c d e", "a B x c d e"},
		"the same change, and another":  {"a B c d e", "a B c d E", "a B c d E"},
		"the same change, and one next": {"a B c d e", "a B x c d e", "a B x c d e"},
		"a removal within a removal":    {"a e", "a b d e", "a e"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, sides := range [][2]string{{c.one, c.other}, {c.other, c.one}} {
				w := carefulWorld(t)
				w.commit(page("a b c d e"))
				first, second := w.author(page(sides[0])), w.author(page(sides[1]))
				w.add(first, second)
				w.expectAsFromScratch()
				if c.merged != "" {
					w.expect(page(c.merged))
					w.expectState(second, merge.Applied, nil)
					continue
				}
				w.expect(page(sides[0]))
				w.expectState(second, merge.Lost, first)
				path, err := merge.NewTree(w.store).CarefulCollision(second.shape.Changes[0].File(), 2, 1)
				if path != "p" || err != nil {
					t.Errorf("the collision is in %q: %v", path, err)
				}
				// The policy of the one that comes second decides.
				second.careful = false
				newWorld(t, w.steps...).expectState(second, merge.Applied, nil)
			}
		})
	}
}

func TestContextIsUnreadableUnderRules1(t *testing.T) {
	w := carefulWorld(t)
	w.commit(page("a b"))
	if _, err := merge.DecodeShape(w.author(page("a B")).shape.Encode()); err == nil {
		t.Error("rules 1 read a patch with context")
	}
}

func TestCarefulCommitThatWaitedLosesToWhatOverlookedIt(t *testing.T) {
	for name, others := range map[string][]string{
		"a rewrite":                  {"a b C d"},
		"a removal":                  {"a b d"},
		"an insertion":               {"a b x c d"},
		"two rewrites":               {"a b C d", "a b Z d"},
		"behind a line that is gone": {"a b x c d", "a b x C d", "a b C d"},
	} {
		t.Run(name, func(t *testing.T) {
			w := carefulWorld(t)
			w.commit(page("a b c d"))
			waiting := w.author(page("a B c d"))
			w.setSequence(append(w.steps, step{commit: waiting, unpaid: true})...)
			var last *commit
			for _, words := range others {
				last = w.commit(page(words))
			}
			w.setSequence(append(w.steps, step{welcomes: waiting})...)
			w.expectState(waiting, merge.Lost, last)
		})
	}
}

func TestCarefulCommitJoinsTheForkThatItWasWrittenNextTo(t *testing.T) {
	w := carefulWorld(t)
	base := w.commit(page("a b c"))
	away := carefulWorld(t, applied(base)...)
	loser, next := away.commit(page("a B c")), away.commit(page("a B C"))
	w.commit(page("a Z c"))
	w.add(loser, next)
	w.expectState(next, merge.Follows, loser)
}

func TestHidingOneOfTwoLikeCarefulChangesKeepsTheOther(t *testing.T) {
	w := carefulWorld(t)
	w.commit(page("a b c"))
	twin := w.author(page("a B c"))
	first := w.commit(page("a B c"))
	w.commit(page("a B C"))
	w.add(twin)
	w.hide(first, true)
	w.expectState(twin, merge.Applied, nil)
	w.expect(page("a B C"))
}

// editWords changes one place in a page, with words that no other commit has.
func editWords(r *rand.Rand, before files, made *int) files {
	words := strings.Fields(before["p"])
	at, added := r.IntN(len(words)+1), make([]string, r.IntN(3))
	for i := range added {
		*made++
		added[i] = fmt.Sprint("w", *made)
	}
	return page(strings.Join(slices.Replace(words, at, min(len(words), at+r.IntN(3)), added...), " "))
}

// Each commit of a stack has seen all before it, so careful changes nothing, in whatever order the
// commits take their turns and whichever never do.
func TestCarefulNeverSetsAsideWhatWasSeen(t *testing.T) {
	for seed := range uint64(4 * seeds) {
		r, made := rand.New(rand.NewPCG(seed, 3)), 0
		author := carefulWorld(t)
		steps := applied(author.commit(page("a b c d")))
		var likes []step
		for range 5 {
			c := author.commit(editWords(r, author.files(), &made))
			steps, likes = append(steps, step{commit: c, unpaid: true}), append(likes, step{welcomes: c})
		}
		r.Shuffle(len(likes), func(i, j int) { likes[i], likes[j] = likes[j], likes[i] })
		steps = append(steps, likes[r.IntN(2):]...)
		careful := newWorld(t, steps...).verdicts()
		for _, s := range author.steps {
			s.careful = false
		}
		if want := newWorld(t, steps...).verdicts(); !slices.Equal(careful, want) {
			t.Fatalf("seed %d: the verdicts are\n%v, want\n%v", seed, careful, want)
		}
	}
}

func TestHidingSetsAsideNoConcurrentCarefulWork(t *testing.T) {
	for seed := range uint64(4 * seeds) {
		r, made := rand.New(rand.NewPCG(seed, 4)), 0
		w := carefulWorld(t)
		w.commit(page("a b c d e f g h"))
		for range 10 { // Only commits that apply are kept, so hiding has no loser to let in.
			behind := carefulWorld(t, w.steps[:max(1, len(w.steps)-r.IntN(4))]...)
			c := behind.author(editWords(r, behind.files(), &made))
			w.add(c)
			if w.verdict(c).State != merge.Applied {
				w.setSequence(w.steps[:len(w.steps)-1]...)
			}
		}
		for range 3 {
			w.hide(pick(r, w.steps).commit, true)
			careful := w.verdicts()
			steps := slices.Clone(w.steps)
			for i, s := range steps {
				steps[i].commit = &commit{id: s.id, shape: s.shape, text: s.text}
			}
			if want := newWorld(t, steps...).verdicts(); !slices.Equal(careful, want) {
				t.Fatalf("seed %d: the verdicts are\n%v, want\n%v", seed, careful, want)
			}
		}
	}
}
