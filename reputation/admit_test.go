package reputation

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"fvc/objects"
)

// hasVerdicts passes all of h to Admit in one batch, and checks the verdicts.
func hasVerdicts(t *testing.T, h *history, want ...Verdict) {
	t.Helper()
	l := NewLedger(h.genesis)
	got, err := Admit(l, h.genesis.ID(), nil, h.ops, nil, nil)
	must(t, err)
	equalLists(t, "verdicts", got, want)
	sameState(t, l, NewLedger(h.genesis))
}

func TestLikeBringsInAStackOfProposals(t *testing.T) {
	h := newHistory(1, func(g *objects.Genesis) { g.Rules.StackDepth = 2 })
	first, _, third := h.commit(bob), h.commit(bob), h.commit(bob)
	hasVerdicts(t, h, Proposal, Proposal, Proposal)
	h.on(nil, third).like(ann, third, 1)
	hasVerdicts(t, h, Proposal, Proposal, Proposal, StackTooDeep)
	h.on(nil, first).like(ann, first, 1)
	hasVerdicts(t, h, Admitted, Admitted, Admitted, Admitted, Admitted)
}

func TestNothingElseBringsInProposals(t *testing.T) {
	h := newHistory(1)
	p, q := h.commit(bob), h.on(nil).commit(cat)
	h.on(p).dislike(ann, p, 1)
	h.on(p).vouch(ann, bob, 1)
	h.on(p).tag(ann, p)
	h.on(p, q).like(ann, p, 1)
	h.on(h.on(p).commit(ann)).like(ann, p, 1)
	h.on(p).like(bob, p, 1)
	h.commit(ann)
	hasVerdicts(t, h, Proposal, Proposal, ParentNotAdmitted, ParentNotAdmitted, ParentNotAdmitted,
		ParentNotAdmitted, Proposal, ParentNotAdmitted, CannotPay, ParentNotAdmitted)
}

func TestOperationsAreJudgedInTheirOwnPast(t *testing.T) {
	h := newHistory(1)
	vouch, c := h.vouch(ann, bob, 1), h.commit(bob)
	h.on(nil).commit(bob)
	h.on(nil, vouch).commit(bob)
	h.on(vouch).like(ann, c, 1)
	hasVerdicts(t, h, Admitted, Admitted, Proposal, Admitted, TargetUnseen)
}

func TestSizeLimitFollowsTheBalance(t *testing.T) {
	h := newHistory(1, func(g *objects.Genesis) { g.Importer, g.Imported = eve, 1 })
	unit := h.genesis.Rules.SizeUnit
	vouch := h.vouch(ann, bob, 2)
	h.on(vouch).commit(bob).Size = 8 * unit
	h.on(vouch).commit(bob).Size = 8*unit + 1
	h.on(vouch).commit(cat).Size = unit
	large := h.on(vouch).commit(cat)
	large.Size = unit + 1
	h.like(ann, large, 9)
	h.on(vouch).commit(eve).Size = 1 << 60
	hasVerdicts(t, h, Admitted, Admitted, TooLarge, Proposal, TooLarge, ParentNotAdmitted, Admitted)
}

func TestAdmitMatchesReference(t *testing.T) {
	met := map[Verdict]bool{}
	forSeeds(t, 300, 40, func(r *rand.Rand, h *history) {
		want, ops := refAdmit(h.genesis, h.ops), shuffled(r, h.ops)
		verdicts, err := Admit(NewLedger(h.genesis), h.genesis.ID(), nil, ops, nil, nil)
		must(t, err)
		for i, verdict := range verdicts {
			equal(t, "verdict", verdict, want[ops[i].ID])
			met[verdict] = true
		}
	})
	equal(t, "kinds of verdict met", len(met), len(verdictNames)-1)
}

func TestABudgetChangesNoVerdictAndEachCallGetsFurther(t *testing.T) {
	stops := 0
	forSeeds(t, 100, 40, func(r *rand.Rand, h *history) {
		want, budget := refAdmit(h.genesis, h.ops), &Budget{}
		for {
			ops, before := shuffled(r, h.ops), len(budget.Judged)
			budget.Steps = r.Int64N(10)
			verdicts, err := Admit(NewLedger(h.genesis), h.genesis.ID(), nil, ops, nil, budget)
			if errors.Is(err, ErrBudget) && len(budget.Judged) > before {
				stops++
				continue
			}
			must(t, err)
			for i, verdict := range verdicts {
				equal(t, "verdict", verdict, want[ops[i].ID])
			}
			return
		}
	})
	equal(t, "the budget often ran out", stops > 100, true)
}

// lastCommonTrunk returns the last trunk operation that is on the first-parent
// chain of every arrival, and the steps up to it.
func lastCommonTrunk(h *history, steps []step, arrivals []*Op) (objects.ID, []step) {
	all, chains := setOf(h.ops), map[objects.ID]int{}
	for _, op := range arrivals {
		for ; op != nil; op = all[op.Parents[0]] {
			chains[op.Parents[0]]++
		}
	}
	for i, s := range slices.Backward(steps) {
		if s.trunk && chains[s.id] == len(arrivals) {
			return s.id, steps[:i+1]
		}
	}
	return h.genesis.ID(), nil
}

func TestAdmissionIsIndependentOfBatching(t *testing.T) {
	forSeeds(t, 400, 60, func(r *rand.Rand, h *history) {
		want, err := Admit(NewLedger(h.genesis), h.genesis.ID(), nil, h.ops, nil, nil)
		must(t, err)
		got := map[objects.ID]Verdict{}
		var admitted, waiting []*Op
		for batch := range slices.Chunk(h.ops, 1+r.IntN(8)) {
			arrivals := shuffled(r, slices.Concat(waiting, batch))
			steps, _ := h.order(t, admitted)
			tip, steps := lastCommonTrunk(h, steps, arrivals)
			l, left := h.resume(steps)
			known := left.where(func(op *Op) bool { return got[op.ID] == Admitted })
			verdicts, err := Admit(l, tip, known, arrivals, func(id objects.ID) bool {
				return id == h.genesis.ID() || slices.ContainsFunc(steps, func(s step) bool { return s.id == id })
			}, nil)
			must(t, err)
			waiting = nil
			for i, op := range arrivals {
				got[op.ID] = verdicts[i]
				if verdicts[i] == Admitted {
					admitted = append(admitted, op)
				} else {
					waiting = append(waiting, op)
				}
			}
		}
		for i, op := range h.ops {
			equal(t, "verdict", got[op.ID], want[i])
		}
	})
}
