package reputation

import (
	"slices"

	"fvc/objects"
)

// Ledger holds the balances, the deposits and the policy in force after some sequence of
// operations.
//
// Only Apply, Tick, Observe, Order and Past change a ledger. Its other methods may be called from
// several goroutines at once, and clones are independent.
type Ledger struct {
	mode     objects.Mode
	rules    objects.Rules
	importer objects.Key
	accounts table[objects.Key, account]
	blocked  table[objects.ID, bool]  // commits that are neither paid for nor welcomed
	tallies  table[objects.ID, tally] // the votes on each operation
	shallowState

	// The remaining fields are not part of the state, and are neither cloned nor encoded.
	last        Effects
	observer    func(Change)
	changedKeys *[]int32 // if set, collects the keys whose weight in the order may have changed
	journal     *journal // if set, collects what rollBack needs
	spare       journal  // the storage that journal points to, kept for reuse
}

// shallowState is the part of a ledger that a savepoint saves with a plain struct copy. Changes to
// the tables and to individual deposits go through the journal instead.
type shallowState struct {
	clock       int64
	rewards     int64
	totalWorth  int64
	freeCommits int64   // how many of the Genesis.Imported free commits are left
	ripening    []int32 // the accounts with a ripening commit, soonest reward first
	deposits    depositQueue
	governance  *governance
	ruleSet     ruleSet
	upgraders   []objects.Key // under rules 1, who has signed an upgrade: ascending, and immutable
	trusted     []int32       // the trusted accounts; immutable
}

// NewLedger returns the initial ledger of the repository with genesis g.
func NewLedger(g *objects.Genesis) *Ledger {
	l := &Ledger{mode: g.Mode, rules: g.Rules, importer: g.Importer}
	l.freeCommits, l.ruleSet = g.Imported, rules1{}
	l.setPolicy(g.ID(), g.Policy(), nil)
	if !l.isTeam() {
		for _, key := range g.Pioneers {
			l.adjust(l.accounts.row(key), g.Rules.InitialReps/int64(len(g.Pioneers)), 0)
		}
	}
	if g.Format == objects.Format2 {
		l.startRules2(l.Balance)
	}
	return l
}

// Clone returns an independent copy of l, without its observer.
func (l *Ledger) Clone() *Ledger {
	c := &Ledger{
		mode: l.mode, rules: l.rules, importer: l.importer,
		accounts: l.accounts.clone(), blocked: l.blocked.clone(), tallies: l.tallies.clone(),
		shallowState: l.shallowState,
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

// Tick advances the clock to now, unless it is later already. It then refunds the deposits that are
// due, and then rewards the authors of commits that have ripened.
//
// A tick changes the ledger as an operation does, so to show the present balances, tick a clone.
func (l *Ledger) Tick(now int64) { l.tick(now, nil) }

func (l *Ledger) tick(now int64, cause *Op) {
	l.clock = max(l.clock, min(now, objects.MaxTime))
	l.returnDeposits(cause)
	for len(l.ripening) > 0 && l.accounts.values[l.ripening[0]].ripensAt <= l.clock {
		row := l.ripening[0]
		l.ripening = l.ripening[1:]
		a := l.editAccount(row)
		if a.earnsCredits {
			l.addCredits(row, creditsPerRep)
		}
		a.ripensAt, a.earnsCredits = 0, false
		l.rewards++
		if !l.isTeam() { // In a team, rewards move no reps, and only count toward settling history.
			l.changeBalance(row, 1, Reward, cause)
		}
	}
}

// CanPay reports whether op would be paid for if it were applied next.
func (l *Ledger) CanPay(op *Op) bool { return l.WhyUnpaid(op) == NoObstacle }

// WhyUnpaid returns what would keep op from being paid for if it were applied next, or NoObstacle.
func (l *Ledger) WhyUnpaid(op *Op) Obstacle {
	// A tick can only bring reps, so it removes no other obstacle, and adds none.
	if obstacle := l.obstacle(l.resolve(op)); obstacle != NeedsReps {
		return obstacle
	}
	later := l.Clone()
	later.Tick(op.Time)
	return later.obstacle(later.resolve(op))
}

// Apply applies op as the next operation in the order. If its author cannot pay, op only advances
// the clock and, if it is a commit, is blocked until a like welcomes it.
func (l *Ledger) Apply(op *Op) Outcome {
	l.tick(op.Time, op)
	return l.applyAfterTick(op)
}

// applyAfterTick is Apply for a ledger that has been ticked to op's time.
func (l *Ledger) applyAfterTick(op *Op) Outcome {
	a := l.resolve(op)
	author, obstacle := l.accounts.row(a.account), l.obstacle(a)
	l.last = Effects{Account: a.account, Trusted: l.accounts.values[author].trusted, Obstacle: obstacle}
	if !l.accounts.values[author].signed {
		l.editAccount(author).signed = true
	}
	if obstacle != NoObstacle {
		// A retired key's commit is not even blocked, so that nothing can ever apply it.
		if op.Kind == objects.KindCommit && obstacle != RetiredSigner {
			l.setBlocked(op.ID, true)
		}
		return Outcome{}
	}
	outcome := l.ruleSet.carryOut(l, author, a)
	if op.Kind != objects.KindUpgrade { // An upgrade changes no balance, not even by backing a deposit.
		l.markActive(author)
		l.tick(op.Time, op)
	}
	return outcome
}
