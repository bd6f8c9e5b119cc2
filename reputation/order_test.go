package reputation

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"fvc/objects"
)

func hasOrder(t *testing.T, h *history, want ...*Op) []step {
	t.Helper()
	steps, _ := h.order(t, h.ops)
	equal(t, "operations placed", len(steps), len(want))
	for i, op := range want {
		equal(t, "position", slices.IndexFunc(steps, func(s step) bool { return s.id == op.ID }), i)
	}
	return steps
}

// heads returns the parents of an honest operation that has seen ops.
func heads(ops []*Op, steps []step) []objects.ID {
	parents := []objects.ID{{}}
	for _, s := range steps {
		if s.trunk {
			parents[0] = s.id
		}
	}
	for _, op := range ops {
		isChild := func(child *Op) bool { return slices.Contains(child.Parents, op.ID) }
		if op.ID != parents[0] && !slices.ContainsFunc(ops, isChild) {
			parents = append(parents, op.ID)
		}
	}
	return parents
}

// resume returns the ledger after the steps, and the operations that are left.
func (h *history) resume(steps []step) (l *Ledger, left opSet) {
	l, left = NewLedger(h.genesis), setOf(h.ops)
	for _, s := range steps {
		l.Apply(left[s.id])
		delete(left, s.id)
	}
	return l, left
}

func (s opSet) list() []*Op { return s.where(func(*Op) bool { return true }) }

func TestDistinctAuthorsOutweighManyOperations(t *testing.T) {
	h := newHistory(3)
	a1, a2, a3 := h.commit(ann), h.commit(ann), h.commit(ann)
	b, c := h.on(nil).commit(bob), h.commit(cat)
	steps := hasOrder(t, h, b, c, a1, a2, a3)
	equalLists(t, "trunk", []bool{steps[1].trunk, steps[2].trunk}, []bool{true, false})
}

func TestKeysMadeInsideABranchWeighNothing(t *testing.T) {
	h := newHistory(1)
	want := []*Op{h.vouch(ann, bob, 14), h.commit(ann)}
	h.on(want[0])
	for i := range 10 {
		want = append(want, h.vouch(bob, key(10+i), 1), h.commit(key(10+i)))
		h.now += day
		want = append(want, h.commit(key(10+i)))
	}
	hasOrder(t, h, want...)
}

func TestPuppetsFallWithTheirSponsor(t *testing.T) {
	h := newHistory(3)
	spam := h.commit(cat)
	d1, d2 := h.dislike(ann, spam, 5), h.dislike(bob, spam, 5)
	sponsor, puppet := h.on(spam).vouch(cat, dan, 5), h.commit(dan)
	bystander := h.on(d2, puppet).commit(ann)
	steps := hasOrder(t, h, spam, d1, d2, sponsor, puppet, bystander)
	equalLists(t, "outcomes",
		[]Outcome{steps[3].outcome, steps[4].outcome, steps[5].outcome}, []Outcome{unpaid, unpaid, paid})
}

func TestYieldPutsOwnBranchBehind(t *testing.T) {
	h := newHistory(1)
	vouch := h.vouch(ann, bob, 5)
	community, own := h.commit(bob), h.on(vouch).commit(ann)
	hasOrder(t, h, vouch, own, community)
	yield := h.on(community, own).yield(ann)
	hasOrder(t, h, vouch, community, own, yield)
}

func TestOrderMatchesReference(t *testing.T) {
	forSeeds(t, 500, 70, func(r *rand.Rand, h *history) {
		ref := newRefOrder(h.genesis, h.ops)
		ref.place(ref.all, true)
		steps, l := h.order(t, shuffled(r, h.ops))
		equalLists(t, "order", steps, ref.steps)
		matchesReference(t, l, ref.refLedger)
	})
}

func TestIncrementalOrderEqualsOrderFromScratch(t *testing.T) {
	forSeeds(t, 100, 50, func(r *rand.Rand, whole *history) {
		var steps []step
		for n, op := range whole.ops {
			h := &history{genesis: whole.genesis, ops: whole.ops[:n+1]}
			all, tip, kept := setOf(h.ops), op.Parents[0], 0
			for ; all[tip] != nil; tip = all[tip].Parents[0] {
				kept = 1 + slices.IndexFunc(steps, func(s step) bool { return s.trunk && s.id == tip })
				if kept > 0 {
					break
				}
			}
			steps = steps[:kept]
			l, left := h.resume(steps)
			ops := shuffled(r, left.list())
			must(t, Order(l, tip, ops, recordSteps(&steps, ops)))
			want, wantLedger := h.order(t, h.ops)
			equalLists(t, "order", steps, want)
			sameState(t, l, wantLedger)
		}
	})
}

func TestOperationOnTheTipNeverReordersWhatItsAuthorSaw(t *testing.T) {
	forSeeds(t, 500, 70, func(r *rand.Rand, h *history) {
		before, _ := h.order(t, h.ops)
		h.parents = heads(h.ops, before)
		op := h.commit(key(r.IntN(8)))
		after, _ := h.order(t, h.ops)
		equalLists(t, "order", after[:len(before)], before)
		equal(t, "last", after[len(before)], step{op.ID, true, after[len(before)].outcome})
	})
}

func TestPastOfHonestOperationIsOrderOfItsAncestors(t *testing.T) {
	forSeeds(t, 300, 70, func(r *rand.Rand, h *history) {
		seen := h.ops[:1+r.IntN(len(h.ops))]
		want, wantLedger := h.order(t, seen)
		var steps []step
		l := NewLedger(h.genesis)
		must(t, Past(l, h.genesis.ID(), h.ops, heads(seen, want), recordSteps(&steps, h.ops)))
		equalLists(t, "past", steps, want)
		sameState(t, l, wantLedger)
	})
}

func TestPastMatchesReferenceFromAnyTip(t *testing.T) {
	forSeeds(t, 300, 70, func(r *rand.Rand, h *history) {
		parents := h.ops[r.IntN(len(h.ops))].Parents
		ref := refPast(h.genesis, h.ops, parents)
		tips := map[int]objects.ID{0: h.genesis.ID()}
		for i, s := range ref.steps {
			if s.trunk {
				tips[i+1] = s.id
			}
		}
		kept := shuffled(r, slices.Sorted(maps.Keys(tips)))[0]
		steps := slices.Clone(ref.steps[:kept])
		l, left := h.resume(steps)
		ops := left.list()
		must(t, Past(l, tips[kept], ops, parents, recordSteps(&steps, ops)))
		equalLists(t, "past", steps, ref.steps)
		matchesReference(t, l, ref.refLedger)
	})
}

func TestMalformedGraphsAreErrors(t *testing.T) {
	h := newHistory(1)
	root := h.genesis.ID()
	op := func(id byte, parents ...objects.ID) *Op { return &Op{ID: objects.ID{id}, Parents: parents} }
	for name, ops := range map[string][]*Op{
		"nil":                {nil},
		"no parent":          {op(1)},
		"duplicate":          {op(1, root), op(1, root)},
		"the tip itself":     {{ID: root, Parents: []objects.ID{{1}}}},
		"own parent":         {op(1, objects.ID{1})},
		"first-parent cycle": {op(1, objects.ID{2}), op(2, objects.ID{1})},
		"merge cycle":        {op(1, root, objects.ID{2}), op(2, root, objects.ID{1})},
	} {
		l := NewLedger(h.genesis)
		_, admitErr := Admit(l, root, nil, ops, nil, nil)
		if Order(l, root, ops, nil) == nil || Past(l, root, ops, []objects.ID{root}, nil) == nil || admitErr == nil {
			t.Errorf("%s: no error", name)
		}
	}
	l, offTip := NewLedger(h.genesis), []*Op{op(1, objects.ID{9})}
	for _, parents := range [][]objects.ID{nil, {{1}}, {{9}}} {
		if Past(l, root, offTip, parents, nil) == nil {
			t.Errorf("past of %v: no error", parents)
		}
	}
	if _, err := Admit(l, root, nil, offTip, nil, nil); err == nil {
		t.Error("an arrival off the tip: no error")
	}
}
