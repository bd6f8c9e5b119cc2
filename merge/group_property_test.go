package merge_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"fvc/merge"
)

// repair drops what a ledger would skip: paying for a commit that is not blocked, and endorsing one
// that is not waiting.
func repair(steps []step) (valid []step) {
	blocked, gated := map[*commit]bool{}, map[*commit]bool{}
	cannot := func(set map[*commit]bool, c *commit) bool {
		defer delete(set, c)
		return !set[c]
	}
	for _, s := range steps {
		s.accepts = slices.DeleteFunc(slices.Clone(s.accepts), func(c *commit) bool { return cannot(blocked, c) })
		if s.commit != nil {
			blocked[s.commit], gated[s.commit] = s.unpaid, s.gated
		} else if len(s.accepts) == 0 && cannot(blocked, s.welcomes) && cannot(gated, s.endorses) {
			continue
		}
		valid = append(valid, s)
	}
	return valid
}

// randomStack returns a few proposals, written a little while ago. Most build on the one before.
func randomStack(r *rand.Rand, w *world, lenient bool) (stack []step) {
	past := w.steps[:max(0, len(w.steps)-r.IntN(4))]
	author := newWorld(w.t, past...)
	for range 1 + r.IntN(4) {
		s := randomSide(r, author.files())
		c := author.author(s.files, s.renames...)
		if r.IntN(6) > 0 {
			author.add(c)
		}
		c = &commit{id: c.id, shape: &merge.Shape{Changes: c.shape.Changes}, text: c.text, lenient: lenient}
		if r.IntN(2) == 0 {
			relate(r, c, slices.Concat(past[max(0, len(past)-6):], stack))
		}
		stack = append(stack, step{commit: c, unpaid: true, gated: r.IntN(12) == 0})
	}
	return stack
}

// growWithGroups makes one random change to w.
func growWithGroups(r *rand.Rand, w *world, lenient bool) {
	steps := slices.Clone(w.steps)
	switch n := r.IntN(12); {
	case n < 2 || len(steps) == 0:
		s := randomSide(r, w.files())
		w.commit(s.files, s.renames...)
		return
	case n < 6:
		steps = append(steps, randomStack(r, w, lenient)...)
		if r.IntN(4) == 0 {
			break
		}
		fallthrough
	case n == 6:
		var accept step
		for _, s := range steps {
			if s.unpaid && r.IntN(8) > 0 {
				accept.accepts = append(accept.accepts, s.commit)
			}
		}
		steps = append(steps, accept)
	case n == 7:
		for _, s := range w.steps {
			if s.gated && r.IntN(2) == 0 {
				steps = append(steps, step{endorses: s.commit})
			}
		}
	case n == 8:
		behind := newWorld(w.t, steps[:max(0, len(steps)-r.IntN(6))]...)
		s := randomSide(r, behind.files())
		c := behind.author(s.files, s.renames...)
		relate(r, c, steps)
		steps = slices.Insert(steps, len(behind.steps)+r.IntN(len(steps)-len(behind.steps)+1), step{commit: c})
	default:
		steps = perturb(r, steps)
	}
	w.setSequence(repair(steps)...)
}

// expectWholeGroups checks that each group has one turn, and is applied whole or is one fork.
func (w *world) expectWholeGroups() {
	for _, s := range w.steps {
		var verdicts []merge.Verdict
		first, hasDrafts := -1, false
		byPosition := func(a, b *commit) int { return w.position(a) - w.position(b) }
		for _, c := range slices.SortedFunc(slices.Values(s.accepts), byPosition) {
			v := w.verdict(c)
			hasDrafts = hasDrafts || c.shape.Branch != "" || len(c.shape.Merges) > 0
			if v.State == merge.Hidden || v.State == merge.Void || v.State == merge.Resolved || v.Branch != "" {
				continue
			}
			if first < 0 {
				first = w.position(c)
			}
			verdicts = append(verdicts, v)
		}
		for i := 1; i < len(verdicts); i++ {
			want := verdicts[0]
			if want.InFork() {
				want.State = merge.Follows
				if !hasDrafts { // A merged draft may be the first.
					want.Cause = first
				} else {
					want.Cause = verdicts[i].Cause
				}
			}
			if verdicts[i] != want || verdicts[0].Cause == first {
				w.t.Fatalf("the group that starts at %d has the verdicts %+v", first, verdicts)
			}
		}
	}
}

func TestGroupsApplyWholeHoweverTheStateWasReached(t *testing.T) {
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, w := rand.New(rand.NewPCG(seed, 3)), newWorld(t)
			w.predicts, w.disorder = seed%2 == 0, r
			for range 25 {
				steps, digest := w.steps, w.digest()
				growWithGroups(r, w, seed%5 == 0)
				w.expectAsFromScratch()
				w.expectWholeGroups()
				if r.IntN(6) > 0 {
					continue
				}
				w.setSequence(steps...) // a rollback, or the end of a hiding
				if w.digest() != digest {
					t.Fatal("taking a change back has left a trace")
				}
			}
		})
	}
}

// A group has the files that welcoming its members one by one gives if they all apply, and
// otherwise those from before it.
func TestAGroupEqualsAllItsMembersOrNone(t *testing.T) {
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r, w := rand.New(rand.NewPCG(seed, 4)), newWorld(t)
			for range 8 {
				s := randomSide(r, w.files())
				w.commit(s.files, s.renames...)
				stack := randomStack(r, w, false)
				var accept step
				var likes []step
				for i, s := range stack {
					s.shape.Branch, s.shape.Merges, s.shape.Resolves = "", nil, nil
					stack[i].gated, stack[i].hidden = false, r.IntN(8) == 0
					accept.accepts, likes = append(accept.accepts, s.commit), append(likes, step{welcomes: s.commit})
				}
				before, singly := w.files(), newWorld(t, slices.Concat(w.steps, stack, likes)...)
				w.setSequence(slices.Concat(w.steps, stack, []step{accept})...)
				if slices.ContainsFunc(accept.accepts, func(c *commit) bool { return singly.verdict(c).InFork() }) {
					w.expect(before)
				} else {
					w.expect(singly.files())
				}
			}
		})
	}
}
