package merge_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"fvc/internal/lib/lists"
	"fvc/merge"
	"fvc/objects"
)

func idsOf(commits ...*commit) []objects.ID {
	return lists.Map(commits, func(c *commit) objects.ID { return c.id })
}

// on returns a world that has only some commits, all as if they were on main.
func on(t testing.TB, commits ...*commit) *world {
	return newWorld(t, applied(lists.Map(commits, func(c *commit) *commit {
		return &commit{id: c.id, shape: &merge.Shape{Changes: c.shape.Changes}, text: c.text}
	})...)...)
}

func asDraft(c *commit, resolves ...*commit) *commit {
	c.shape.Rules2, c.shape.Branch, c.shape.Resolves = true, "topic", idsOf(resolves...)
	return c
}

func asResolution(c, closes, keeps *commit, unseen ...*commit) *commit {
	c.shape.Rules2, c.shape.Resolves, c.shape.Keeps, c.unseen = true, idsOf(closes), idsOf(keeps), unseen
	return c
}

func mergeOf(t testing.TB, drafts ...*commit) *commit {
	c := newWorld(t).author(files{})
	c.shape.Rules2, c.shape.Merges = true, idsOf(drafts...)
	return c
}

// race holds a branch that renames a function and then its caller, and an edit of that function on main.
type race struct {
	*world
	base, rename, callers, edit *commit
}

func newRace(t *testing.T) race {
	r := race{world: newWorld(t)}
	r.base = r.commit(page("def gap call"))
	r.rename = asDraft(on(t, r.base).author(page("def2 gap call")))
	r.callers = asDraft(on(t, r.base, r.rename).author(page("def2 gap call2")))
	r.edit = on(t, r.base).author(page("edited gap call"))
	r.add(r.rename, r.callers)
	return r
}

func (r race) settle(words string) *commit {
	return asDraft(on(r.t, r.base, r.edit, r.callers).author(page(words)), r.rename)
}

func TestABranchThatLosesARaceIsOneFork(t *testing.T) {
	r := newRace(t)
	m := mergeOf(t, r.rename, r.callers)
	r.add(r.edit, m)
	r.expect(page("edited gap call"))
	r.expectState(r.rename, merge.Lost, r.edit)
	r.expectState(r.callers, merge.Follows, r.rename)
	r.expectState(m, merge.Follows, r.rename)
	r.hide(r.edit, true)
	r.expect(page("def2 gap call2"))
}

func TestUnderRules1ABranchLandsInPart(t *testing.T) {
	r := newRace(t)
	m := mergeOf(t, r.rename, r.callers)
	m.shape.Rules2 = false
	r.add(r.edit, m)
	r.expect(page("edited gap call2"))
}

func TestASettledBranchLands(t *testing.T) {
	r := newRace(t)
	settled := r.settle("edited2 gap call2")
	r.add(r.edit, settled)
	r.expect(page("edited gap call"))
	r.expectState(r.rename, merge.Draft, nil)
	r.add(mergeOf(t, r.rename, r.callers, settled))
	r.expect(page("edited2 gap call2"))
	r.expectState(r.rename, merge.Resolved, settled)
}

func TestALateSettlementTakesNothingOutOfMain(t *testing.T) {
	r := newRace(t)
	first, settled := mergeOf(t, r.rename, r.callers), r.settle("edited2 gap call2")
	r.add(first, r.edit, settled, mergeOf(t, r.rename, r.callers, settled))
	r.expect(page("def2 gap call2"))
	r.expectState(settled, merge.Lost, first)
}

func TestADraftResolvesNothingOnMain(t *testing.T) {
	r := newRace(t)
	sly := asDraft(newWorld(t).author(files{}), r.edit)
	r.add(r.edit, sly, mergeOf(t, sly))
	r.expect(page("edited gap call"))
}

func TestAMergeLacksNoDraft(t *testing.T) {
	t.Run("unpaid", func(t *testing.T) {
		r := newRace(t)
		m := mergeOf(t, r.rename, r.callers)
		steps := []step{{commit: r.base}, {commit: r.rename, unpaid: true}, {commit: r.callers}, {commit: m}}
		r.setSequence(steps...)
		r.expect(page("def gap call"))
		r.expectState(r.callers, merge.Follows, r.rename)
		r.setSequence(append(steps, step{welcomes: r.rename})...)
		r.expect(page("def gap call"))
		r.expectState(r.rename, merge.Draft, nil)
	})
	t.Run("lost in an earlier merge", func(t *testing.T) {
		r := newRace(t)
		r.add(r.edit, mergeOf(t, r.rename), mergeOf(t, r.rename, r.callers))
		r.expect(page("edited gap call"))
		r.expectState(r.callers, merge.Follows, r.rename)
	})
}

func TestClosingABranchLosesToAnEarlierMerge(t *testing.T) {
	r := newRace(t)
	m, closing := mergeOf(t, r.rename, r.callers), newWorld(t).author(files{})
	closing.shape.Rules2, closing.shape.Resolves, closing.unseen = true, idsOf(r.rename, r.callers), []*commit{m}
	r.add(m, closing)
	r.expect(page("def2 gap call2"))
	r.expectState(closing, merge.Lost, m)
}

func TestClosingABranchLosesToALaterMergeThatHadNotSeenIt(t *testing.T) {
	for seen, want := range map[bool]string{false: "def2 gap call2", true: "def gap call"} {
		r := newRace(t)
		m, closing := mergeOf(t, r.rename, r.callers), newWorld(t).author(files{})
		closing.shape.Rules2, closing.shape.Resolves = true, idsOf(r.rename, r.callers)
		if !seen {
			m.unseen = []*commit{closing}
		}
		r.add(closing, m)
		r.expect(page(want))
	}
}

func TestTwoResolutionsOfOneFork(t *testing.T) {
	for _, c := range []struct {
		name, first, second string
		seen, collide       bool
		want                string
	}{
		{name: "in two orders", first: "A B", second: "B A", collide: true, want: "A B"},
		{name: "keep against take", first: "A", second: "B", collide: true, want: "A"},
		{name: "take against keep", first: "B", second: "A", collide: true, want: "B"},
		{name: "the very same", first: "A B", second: "A B", want: "A B"},
		{name: "one after the other", first: "A", second: "B", seen: true, want: "B"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorld(t)
			base := w.commit(page("x"))
			a, b := w.author(page("A")), w.author(page("B"))
			first := asResolution(on(t, base, a).author(page(c.first)), b, a)
			second := asResolution(on(t, base, a).author(page(c.second)), b, a)
			if !c.seen {
				second.unseen = []*commit{first}
			}
			w.add(a, b, first, second)
			w.expect(page(c.want))
			if c.collide {
				w.expectState(second, merge.Lost, first)
			} else {
				w.expectState(second, merge.Applied, nil)
			}
		})
	}
}

// Each resolution keeps one side and closes the next, so that together they would close them all.
func TestResolutionsInARingLeaveTheFirstStanding(t *testing.T) {
	for _, names := range [][]string{{"A", "B"}, {"A", "B", "C"}} {
		w := newWorld(t)
		base := w.commit(page("x"))
		sides := lists.Map(names, func(name string) *commit { return w.author(page(name)) })
		var resolutions []*commit
		for i, kept := range sides {
			both := on(t, base, kept).author(page(names[i] + " resolved"))
			resolutions = append(resolutions, asResolution(both, sides[(i+1)%len(sides)], kept, resolutions...))
		}
		w.add(slices.Concat(sides, resolutions)...)
		w.expect(page("A resolved"))
		w.expectState(resolutions[len(names)-1], merge.Lost, resolutions[0])
	}
}

// linkAtRandom makes c a draft, a settlement, a merge or a resolution under rules 2.
func linkAtRandom(r *rand.Rand, c *commit, steps []step) {
	some := func(drafts bool, oneIn int) (found []*commit) {
		for _, s := range steps[max(0, len(steps)-8):] {
			if s.commit != nil && (!drafts || s.shape.Branch != "") && r.IntN(oneIn) == 0 {
				found = append(found, s.commit)
			}
		}
		return found
	}
	c.shape.Rules2, c.unseen = r.IntN(12) > 0, some(false, 2)
	switch n := r.IntN(10); {
	case n < 3:
		c.shape.Branch = "topic"
	case n == 3 && c.shape.Rules2:
		asDraft(c, some(true, 3)...)
	case n < 6:
		c.shape.Merges = idsOf(some(true, 1+r.IntN(2))...)
	case n < 9:
		c.shape.Resolves, c.shape.Keeps = idsOf(some(false, 4)...), idsOf(some(false, 3)...)
	}
}

// expectWholeMerges checks that a draft applies at a merge under rules 2 only if that merge applies and
// every other draft of it does, but for those that are hidden, void or resolved.
func (w *world) expectWholeMerges() (landed int) {
	for _, m := range w.steps {
		if m.commit == nil || !m.shape.Rules2 || m.hidden {
			continue
		}
		own, some, all := w.verdict(m.commit), false, true
		for _, d := range w.steps[:w.position(m.commit)] {
			if d.commit == nil || d.shape.Branch == "" || !slices.Contains(m.shape.Merges, d.id) {
				continue
			}
			v := w.verdict(d.commit)
			some = some || v.State == merge.Applied && v.Turn == own.Turn
			all = all && !v.InFork() && v.State != merge.Draft && v.State != merge.Unpaid && v.State != merge.Gated
		}
		inAccept := slices.ContainsFunc(w.steps, func(s step) bool { return slices.Contains(s.accepts, m.commit) })
		if !some || inAccept && own.State == merge.Resolved { // Another member has withdrawn it.
			continue
		}
		if !all || own.State != merge.Applied && own.State != merge.Void {
			w.t.Fatalf("the merge at %d has landed in part: %+v", w.position(m.commit), w.verdicts())
		}
		landed++
	}
	return landed
}

func TestMergesLandWholeHoweverTheStateWasReached(t *testing.T) {
	landed := 0
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, w := rand.New(rand.NewPCG(seed, 5)), newWorld(t)
			w.predicts, w.disorder = seed%2 == 0, r
			for range 30 {
				steps, digest := w.steps, w.digest()
				if r.IntN(3) == 0 {
					growWithGroups(r, w, false)
				} else {
					behind := newWorld(t, steps[:max(0, len(steps)-r.IntN(3))]...)
					s := randomSide(r, behind.files())
					if r.IntN(3) == 0 {
						s = side{files: behind.files()}
					}
					c := behind.author(s.files, s.renames...)
					linkAtRandom(r, c, steps)
					w.setSequence(append(slices.Clone(steps), step{commit: c, unpaid: r.IntN(6) == 0})...)
				}
				w.expectAsFromScratch()
				landed += w.expectWholeMerges()
				if r.IntN(6) == 0 {
					w.setSequence(steps...)
					if w.digest() != digest {
						t.Fatal("taking a change back has left a trace")
					}
				}
			}
		})
	}
	if landed == 0 {
		t.Error("no merge has landed, so nothing was checked")
	}
}
