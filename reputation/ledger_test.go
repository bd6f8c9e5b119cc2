package reputation

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"fvc/objects"
)

var (
	unpaid  = Outcome{}
	paid    = Outcome{Paid: true}
	tallied = Outcome{Paid: true, Tallied: true}
	welcome = Outcome{Paid: true, Tallied: true, Welcomed: true}
)

// applying returns a function that applies an operation, and checks its outcome
// and the balances of ann, bob and so on.
func applying(t *testing.T, l *Ledger) func(*Op, Outcome, ...int64) *Op {
	return func(op *Op, outcome Outcome, balances ...int64) *Op {
		t.Helper()
		equal(t, "outcome", l.Apply(op), outcome)
		hasBalances(t, l, balances...)
		return op
	}
}

func hasBalances(t *testing.T, l *Ledger, want ...int64) {
	t.Helper()
	var got []int64
	for i := range want {
		got = append(got, l.Balance(key(i)))
	}
	equalLists(t, "balances", got, want)
}

func start(
	t *testing.T, pioneers int, amend ...func(*objects.Genesis),
) (*history, *Ledger, func(*Op, Outcome, ...int64) *Op) {
	h := newHistory(pioneers, amend...)
	l := NewLedger(h.genesis)
	return h, l, applying(t, l)
}

func TestPioneerWelcomesStranger(t *testing.T) {
	h, l, apply := start(t, 1)
	apply(h.commit(ann), paid, 30, 0)
	proposal := apply(h.commit(bob), unpaid, 30, 0)
	apply(h.like(ann, proposal, 1), welcome, 29, 1)
	l.Tick(h.now + day - 1)
	hasBalances(t, l, 29, 1)
	l.Tick(h.now + day)
	hasBalances(t, l, 30, 2)
	apply(h.like(ann, proposal, 1), tallied, 29, 3)
}

func TestPioneersShareRoundedDown(t *testing.T) {
	_, l, _ := start(t, 4)
	hasBalances(t, l, 7, 7, 7, 7, 0)
	equal(t, "total worth", l.TotalWorth(), 28)
}

func TestDepositReturnsSoonerWithMoreBacking(t *testing.T) {
	for pioneers, wait := range map[int]int64{3: 4 * hour, 30: 12 * hour * 28 / 30} {
		h, l, apply := start(t, pioneers)
		share := int64(30 / pioneers)
		apply(h.commit(ann), paid, share-1)
		equalLists(t, "return times", l.Account(ann).Deposits, []int64{h.now + wait})
		equal(t, "ripening", l.Account(ann).RipensAt, h.now+day)
		l.Tick(h.now + wait - 1)
		hasBalances(t, l, share-1)
		l.Tick(h.now + wait)
		hasBalances(t, l, share)
	}
	h, _, apply := start(t, 3)
	apply(h.commit(ann), paid, 9, 10)
	apply(h.vouch(bob, bob, 11), unpaid, 9, 10)
	apply(h.commit(bob), paid, 10, 9)
}

func TestWelcomedDepositOvertakesOlderOnes(t *testing.T) {
	h, _, apply := start(t, 3)
	proposal := apply(h.commit(dan), unpaid)
	apply(h.vouch(ann, dan, 10), paid)
	apply(h.vouch(bob, eve, 1), paid)
	apply(h.commit(eve), paid, 0, 9, 10, 10, 0)
	apply(h.like(cat, proposal, 1), welcome, 0, 9, 9, 11, 0)
}

func TestOneCommitRipensAtATimeAndTheCapClips(t *testing.T) {
	h, l, apply := start(t, 1)
	apply(h.commit(ann), paid, 30)
	h.now += hour
	apply(h.commit(ann), paid, 30)
	l.Tick(h.now + 9*day)
	hasBalances(t, l, 30)
	equal(t, "rewards", l.Rewards(), 1)
}

func TestBackdatingGainsNothing(t *testing.T) {
	h, l, apply := start(t, 3)
	l.Tick(h.now)
	h.now -= 9 * day
	apply(h.commit(ann), paid, 9)
	equal(t, "clock", l.Clock(), h.now+9*day)
	equal(t, "ripening", l.Account(ann).RipensAt, l.Clock()+day)
}

func TestDislikesCostBothSides(t *testing.T) {
	h, _, apply := start(t, 3)
	c := apply(h.commit(dan), unpaid)
	apply(h.dislike(ann, c, 11), unpaid, 10, 10, 10, 0)
	apply(h.dislike(ann, c, 2), tallied, 8, 10, 10, -2)
	apply(h.like(bob, c, 2), tallied, 8, 8, 10, 0)
	apply(h.like(bob, c, 4), welcome, 8, 4, 10, 3)
	apply(h.dislike(dan, c, 1), tallied, 8, 4, 10, 1)
}

func TestLikeOfOwnCommitOnlyPaysForIt(t *testing.T) {
	h, _, apply := start(t, 3)
	c := apply(h.commit(dan), unpaid)
	apply(h.like(dan, c, 1), unpaid)
	apply(h.vouch(ann, dan, 2), paid, 8, 10, 10, 2)
	apply(h.like(dan, c, 5), Outcome{Paid: true, Welcomed: true}, 8, 10, 10, 1)
	apply(h.like(dan, c, 5), paid, 8, 10, 10, 1)
	apply(h.vouch(dan, dan, 1), paid, 8, 10, 10, 1)
}

func TestTagsAndYieldsNeitherRipenNorAreWelcomed(t *testing.T) {
	h, l, apply := start(t, 3)
	void := apply(h.yield(dan), unpaid)
	apply(h.like(bob, void, 1), tallied, 10, 9, 10, 1)
	apply(h.tag(ann, void), paid, 9)
	apply(h.yield(ann), paid, 8)
	l.Tick(h.now + 9*day)
	hasBalances(t, l, 10, 9, 10, 1)
}

func TestImportedCommitsAreFree(t *testing.T) {
	h, l, apply := start(t, 1, func(g *objects.Genesis) { g.Importer, g.Imported = bob, 2 })
	apply(h.yield(bob), unpaid)
	apply(h.commit(bob), paid, 30, 0)
	apply(h.commit(bob), paid, 30, 0)
	apply(h.commit(bob), unpaid, 30, 0)
	l.Tick(h.now + 9*day)
	equal(t, "rewards", l.Rewards(), 0)
}

func TestExtremeValues(t *testing.T) {
	h, l, apply := start(t, 3)
	for _, amount := range []int64{math.MinInt64, -1, 0, math.MaxInt64} {
		apply(h.vouch(ann, bob, amount), unpaid, 10, 10)
	}
	apply(h.write(Op{Kind: 200, Author: ann}), unpaid, 10)
	h.now = math.MaxInt64
	apply(h.commit(ann), paid, 9)
	equal(t, "clock", l.Clock(), objects.MaxTime)

	l.rules.DepositTime, l.totalWorth = 366*day, 1<<60
	equal(t, "hold time", l.holdTime(1<<58), 183*day)
}

func TestRules(t *testing.T) {
	rules := objects.DefaultRules()
	equalLists(t, "hidden",
		[]bool{Hidden(rules, 0, 2), Hidden(rules, 2, 3), Hidden(rules, 3, 3)}, []bool{false, true, false})
	equalLists(t, "settled",
		[]bool{Settled(14, 30), Settled(15, 30), Settled(15, 31)}, []bool{false, true, false})
	equalLists(t, "size limits",
		[]int64{SizeLimit(rules, -4), SizeLimit(rules, 30), SizeLimit(rules, math.MaxInt64)},
		[]int64{128 << 10, 27000 * 128 << 10, math.MaxInt64})
}

func TestObserverSeesEachChange(t *testing.T) {
	h, l, apply := start(t, 1)
	var changes []Change
	l.Observe(func(c Change) { changes = append(changes, c) })
	c := apply(h.commit(bob), unpaid)
	like := apply(h.like(ann, c, 2), welcome)
	dislike := apply(h.dislike(ann, c, 1), tallied)
	l.Clone().Tick(h.now + day)
	l.Tick(h.now + day)
	equalLists(t, "changes", changes, []Change{
		{ann, -2, 28, h.now, LikeGiven, like}, {bob, 2, 2, h.now, LikeReceived, like},
		{bob, -1, 1, h.now, Deposit, like}, {bob, 1, 2, h.now, Refund, like},
		{ann, -1, 27, h.now, DislikeGiven, dislike}, {bob, -1, 1, h.now, DislikeReceived, dislike},
		{bob, 1, 2, h.now + day, Reward, nil},
	})
}

func matchesReference(t *testing.T, l *Ledger, ref *refLedger) {
	t.Helper()
	for k, balance := range ref.balance {
		equal(t, "balance", l.Balance(k), balance)
	}
	var keys []objects.Key
	for k, balance := range l.Accounts() {
		equal(t, "listed balance", balance, ref.balance[k])
		keys = append(keys, k)
	}
	equal(t, "accounts are sorted", slices.IsSortedFunc(keys, objects.Key.Compare), true)
	_, total := ref.worths()
	equal(t, "total worth", l.TotalWorth(), total)
	equal(t, "rewards", l.Rewards(), ref.rewards)
	equal(t, "clock", l.Clock(), ref.clock)
	matchesReferenceState(t, l, ref)
}

func TestLedgerMatchesReference(t *testing.T) {
	forSeeds(t, 400, 150, func(_ *rand.Rand, h *history) {
		l, ref := NewLedger(h.genesis), newRefLedger(h.genesis)
		for _, op := range h.ops {
			canPay, want := l.CanPay(op), ref.apply(op)
			equal(t, "can pay", canPay, want.Paid)
			equal(t, "outcome", l.Apply(op), want)
			matchesReference(t, l, ref)
		}
	})
}

func TestReturnTimesAreExact(t *testing.T) {
	forSeeds(t, 200, 60, func(_ *rand.Rand, h *history) {
		_, l := h.order(t, h.ops)
		for k := range l.Accounts() {
			times := l.Account(k).Deposits
			for _, at := range times {
				for _, now := range []int64{max(at-1, l.Clock()), at} {
					later := l.Clone()
					later.Tick(now)
					open := slices.DeleteFunc(slices.Clone(times), func(due int64) bool { return due <= now })
					equal(t, "open deposits", len(later.Account(k).Deposits), len(open))
				}
			}
		}
	})
}

func TestClonesAreIndependent(t *testing.T) {
	h := randomHistory(rand.New(rand.NewPCG(1, 1)), 200)
	_, base := h.order(t, h.ops)
	extend := func(l *Ledger, n int) *Ledger {
		for i := range 50 {
			l.Apply(&Op{ID: objects.ID(key(n + i)), Kind: objects.KindCommit, Author: key(n + i), Time: h.now + day})
			l.Apply(&Op{Kind: objects.KindVouch, Author: key(i % 5), Payee: key(n + i), Amount: 1})
		}
		return l
	}
	ledgers := []*Ledger{base, base.Clone(), base.Clone()}
	var group sync.WaitGroup
	for i, l := range ledgers {
		group.Go(func() { extend(l, 100*(i+1)) })
	}
	group.Wait()
	for i, l := range ledgers {
		_, alone := h.order(t, h.ops)
		sameState(t, l, extend(alone, 100*(i+1)))
	}
}

func TestRollBackLeavesNoTrace(t *testing.T) {
	forSeeds(t, 100, 150, func(r *rand.Rand, h *history) {
		l, plain := NewLedger(h.genesis), NewLedger(h.genesis)
		var detour func(ops []*Op)
		detour = func(ops []*Op) {
			before, back := l.Clone(), l.savepoint()
			for i, op := range ops {
				l.Apply(op)
				if r.IntN(40) == 0 {
					detour(ops[i:])
				}
			}
			l.rollBack(back)
			sameState(t, l, before)
		}
		for i, op := range h.ops {
			if r.IntN(10) == 0 {
				detour(shuffled(r, h.ops[i:]))
			}
			equal(t, "outcome", l.Apply(op), plain.Apply(op))
		}
		sameState(t, l, plain)
	})
}
