package reputation

import (
	"slices"

	"fvc/objects"
)

// Ledger holds the balances after some sequence of operations.
//
// Only Apply, Tick, Observe, Order and Past change a ledger. All else may be
// used from several goroutines at once, and clones are independent.
type Ledger struct {
	mode     objects.Mode
	rules    objects.Rules
	importer objects.Key
	accounts table[objects.Key, account]
	blocked  table[objects.ID, bool] // commits that are neither paid for nor welcomed
	books

	// The rest is no part of the state, and is neither cloned nor encoded.
	observer func(Change)
	touched  *[]int32 // if set, collects the accounts whose balance changes
	journal  *journal // if set, collects what rollBack needs
	spare    journal  // what that points to, so that each branch finds room in it
}

// books is the part of a ledger that a checkpoint saves by assignment.
type books struct {
	clock       int64
	rewards     int64
	totalWorth  int64
	freeCommits int64   // what is left of Genesis.Imported
	ripening    []int32 // accounts, the one that is paid soonest first
	deposits    depositQueue
	government  *government
}

// NewLedger returns the ledger that g founds.
func NewLedger(g *objects.Genesis) *Ledger {
	l := &Ledger{mode: g.Mode, rules: g.Rules, importer: g.Importer}
	l.freeCommits = g.Imported
	if l.enact(g.ID(), g.Policy(), nil); l.isTeam() {
		return l
	}
	for _, key := range g.Pioneers {
		l.adjust(l.accounts.row(key), g.Rules.InitialReps/int64(len(g.Pioneers)), 0)
	}
	return l
}

// Clone returns an independent copy of l, without its observer.
func (l *Ledger) Clone() *Ledger {
	c := &Ledger{
		mode: l.mode, rules: l.rules, importer: l.importer,
		accounts: l.accounts.clone(), blocked: l.blocked.clone(), books: l.books,
	}
	c.ripening = slices.Clone(l.ripening)
	c.deposits.items = slices.Clone(l.deposits.items)
	return c
}

// Clock returns the latest time that the ledger has seen.
func (l *Ledger) Clock() int64 { return l.clock }

// Rewards returns the number of rewards ever issued, including those that
// Rules.MaxBalance clipped.
func (l *Ledger) Rewards() int64 { return l.rewards }

// TotalWorth returns the sum over all accounts of max(0, balance + open deposits).
func (l *Ledger) TotalWorth() int64 { return l.totalWorth }

// Tick moves the clock to now, unless it is later already. Then the deposits
// that are due return, and then ripe commits pay their authors.
//
// A tick is part of the history: to show present balances, tick a clone.
func (l *Ledger) Tick(now int64) { l.tick(now, nil) }

func (l *Ledger) tick(now int64, cause *Op) {
	l.clock = max(l.clock, min(now, objects.MaxTime))
	l.returnDeposits(cause)
	for len(l.ripening) > 0 && l.accounts.values[l.ripening[0]].ripensAt <= l.clock {
		row := l.ripening[0]
		l.ripening = l.ripening[1:]
		l.editAccount(row).ripensAt = 0
		if l.rewards++; !l.isTeam() { // There it only counts toward settling.
			l.post(row, 1, Reward, cause)
		}
	}
}

// CanPay reports whether op would be paid for if it were applied next.
func (l *Ledger) CanPay(op *Op) bool {
	if l.affords(op) { // a tick lowers no balance
		return true
	}
	later := l.Clone()
	later.Tick(op.Time)
	return later.affords(op)
}

// Apply enters op as the next operation in the order. If its author cannot
// pay, it only ticks the clock and, if it is a commit, waits to be welcomed.
func (l *Ledger) Apply(op *Op) Outcome {
	l.tick(op.Time, op)
	return l.enter(op)
}

// enter is Apply after its first tick.
func (l *Ledger) enter(op *Op) Outcome {
	if !l.affords(op) {
		if op.Kind == objects.KindCommit {
			l.setBlocked(op.ID, true)
		}
		return Outcome{}
	}
	author := l.accounts.row(op.Author)
	outcome := l.charge(author, op)
	l.markActive(author)
	l.tick(op.Time, op)
	return outcome
}
