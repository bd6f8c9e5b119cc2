package merge_test

import (
	"maps"
	"slices"
	"testing"

	"fvc/merge"
	"fvc/objects"
)

var (
	original = files{"lib.go": "func Old() {\n}\n", "main.go": "Old()\n"}
	called   = files{"lib.go": "func Old() {\n}\n", "main.go": "New()\n"}
	renamed  = files{"lib.go": "func New() {\n}\n", "main.go": "New()\n"}
	edited   = files{"lib.go": "func Old(n int) {\n}\n", "main.go": "Old()\n"}
)

// renaming is two proposals that rename a function, and a rival's edit of its definition.
type renaming struct {
	*world
	base, callers, definition, rival *commit
}

func newRenaming(t *testing.T) renaming {
	s := renaming{world: newWorld(t)}
	s.base = s.commit(original)
	author := newWorld(t, s.steps...)
	s.callers, s.definition, s.rival = author.commit(called), author.commit(renamed), s.author(edited)
	return s
}

func (w *world) push(steps ...step) { w.setSequence(slices.Concat(w.steps, steps)...) }

// accept adds commits as proposals, and then accepts them.
func (w *world) accept(commits ...*commit) {
	for _, c := range commits {
		w.push(step{commit: c, unpaid: true})
	}
	w.push(step{accepts: commits})
}

// trial returns a copy of w in which some calls have been made.
func (w *world) trial(calls func(h *merge.History)) *world {
	trial := &world{t: w.t, steps: w.steps, store: maps.Clone(w.store)}
	h, err := merge.NewHistory(trial.store, trial)
	w.check(err)
	calls(h)
	w.check(h.Flush())
	return trial
}

func lostRenaming(t *testing.T) renaming {
	s := newRenaming(t)
	s.add(s.rival)
	s.accept(s.callers, s.definition)
	return s
}

func TestAGroupThatLosesIsOneFork(t *testing.T) {
	s := lostRenaming(t)
	s.expect(edited)
	s.expectState(s.callers, merge.Lost, s.rival)
	s.expectState(s.definition, merge.Follows, s.callers)

	s.hide(s.rival, true)
	s.expect(renamed)
	s.hide(s.rival, false)
	s.expect(edited)
	s.hide(s.definition, true)
	s.expect(files{"lib.go": edited["lib.go"], "main.go": "New()\n"})
	s.hide(s.definition, false)

	// No later commit sees the member that collided with nothing.
	s.commit(files{"lib.go": edited["lib.go"], "main.go": "Old(1)\n"})
}

func TestFavouringAGroupOrItsRival(t *testing.T) {
	s := lostRenaming(t)
	s.trial(func(h *merge.History) { s.check(h.KeepAside(s.position(s.rival))) }).expect(renamed)

	s = newRenaming(t)
	s.accept(s.callers, s.definition)
	s.add(s.rival)
	s.expect(renamed)
	s.expectState(s.rival, merge.Lost, s.definition)
	s.trial(func(h *merge.History) { s.check(h.KeepAside(s.position(s.definition))) }).expect(edited)
}

func TestResolvingAGroup(t *testing.T) {
	s := lostRenaming(t)
	part := s.author(edited)
	part.shape.Resolves = []objects.ID{s.definition.id}
	s.add(part)
	s.expect(edited)
	s.expectState(s.callers, merge.Follows, s.definition)

	s = lostRenaming(t)
	both := files{"lib.go": "func New(n int) {\n}\n", "main.go": "New(1)\n"}
	whole := s.author(both)
	whole.shape.Resolves = []objects.ID{s.callers.id, s.definition.id}
	s.trial(func(h *merge.History) {
		at, rival := len(s.steps), s.position(s.rival)
		s.check(h.Add(at, whole.shape))
		s.check(h.Pay(at, at))
		s.check(h.Settle())
		want := []merge.Closure{{s.position(s.callers), rival}, {s.position(s.definition), rival}}
		if got := h.Closed(); !slices.Equal(got, want) {
			t.Errorf("closed %v, want %v", got, want)
		}
	})
	s.add(whole)
	s.expect(both)
	s.expectState(s.callers, merge.Resolved, whole)
	s.expectState(s.definition, merge.Resolved, whole)
}

func TestAGroupWaitsForItsLastMember(t *testing.T) {
	s := newRenaming(t)
	s.push(step{commit: s.callers, unpaid: true}, step{commit: s.definition, unpaid: true, gated: true},
		step{accepts: []*commit{s.callers, s.definition}})
	s.expect(original)
	s.expectState(s.callers, merge.Gated, nil)
	s.trial(func(h *merge.History) { s.check(h.Preview(s.position(s.callers))) }).expect(renamed)
	s.hide(s.definition, true)
	s.expect(called)
	s.hide(s.definition, false)

	waiting := s.steps
	s.push(step{endorses: s.definition})
	s.expect(renamed)
	if turn := s.verdict(s.callers).Turn; turn != len(waiting) {
		t.Errorf("the turn is at %d, want the endorsement's %d", turn, len(waiting))
	}
	s.setSequence(append(waiting, step{commit: s.rival}, step{endorses: s.definition})...)
	s.expect(edited)
}

func TestVoidMembersAndDraftsHoldUpNoOther(t *testing.T) {
	s := newRenaming(t)
	elsewhere := newWorld(t)
	elsewhere.commit(page("a"))
	undecodable, baseless, draft := &commit{id: objects.ID{1}}, elsewhere.author(page("b")), s.rival
	draft.shape.Branch = "topic"
	s.accept(undecodable, s.callers, baseless, draft, s.definition)
	s.expect(renamed)
	s.expectState(undecodable, merge.Void, nil)
	s.expectState(baseless, merge.Void, nil)
	s.expectState(draft, merge.Draft, nil)
}

func TestAGroupOfDraftsAndTheirMerge(t *testing.T) {
	s := newRenaming(t)
	s.callers.shape.Branch, s.definition.shape.Branch = "topic", "topic"
	merger := s.author(original)
	merger.shape.Merges = []objects.ID{s.callers.id, s.definition.id}
	s.add(s.rival, s.callers, s.definition, merger)
	grouped := s.trial(func(h *merge.History) {
		for _, c := range []*commit{s.callers, s.definition, merger} {
			s.check(h.Group(s.position(c), s.position(merger)))
		}
	})
	grouped.expect(edited)
	grouped.expectState(s.callers, merge.Lost, s.rival)
	grouped.expectState(merger, merge.Follows, s.callers)
	grouped.hide(s.rival, true)
	grouped.expect(renamed)
	grouped.hide(merger, true)
	grouped.expect(original)
	grouped.expectState(s.callers, merge.Draft, nil)
}

func TestMembersThatCollideWithEachOther(t *testing.T) {
	s := newRenaming(t)
	s.accept(s.callers, s.definition, s.rival)
	s.expect(original)
	s.expectState(s.callers, merge.Lost, s.rival)
	s.expectState(s.rival, merge.Follows, s.callers)
	s.trial(func(h *merge.History) { s.check(h.Reopen(s.position(s.definition))) }).expect(renamed)
	s.hide(s.rival, true)
	s.expect(renamed)
}

func TestAGroupStirsOnlyTheFilesThatChange(t *testing.T) {
	for _, lost := range []bool{false, true} {
		s := newRenaming(t)
		longer := s.author(files{"lib.go": original["lib.go"] + "// end\n", "main.go": original["main.go"]})
		s.push(step{commit: longer}, step{commit: s.rival, hidden: !lost})
		s.accept(s.callers, s.definition)
		s.trial(func(h *merge.History) {
			s.check(h.Hide(s.position(longer), true))
			s.check(h.Settle())
			if stirred := h.Stirred(); len(stirred) != 1 {
				t.Errorf("stirred %v, want only lib.go", stirred)
			}
		})
	}
}
