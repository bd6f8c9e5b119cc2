package reputation

import "math/bits"

// A commit, a tag or a yield puts one rep on deposit, to be refunded later. How soon depends on the
// deposit's backing: the total worth of its author and of every key that has been active (has
// written a paid operation) since it was opened. More backing means a sooner refund; see holdTime.
//
// A key that was active since one deposit was also active since every older one. So deposits are
// refunded oldest first, and a tick needs to look only at the front of a queue. The exception is a
// welcomed commit. Its deposit is opened by someone else's like, so its author, whom we call
// passive, backs that deposit but not the older ones.

// deposit is one rep on deposit.
type deposit struct {
	time int64 // when it was opened
	// lastActiveWorth is the total worth of the keys whose last activity came after this deposit
	// was opened and before the next one was.
	lastActiveWorth int64
	account         int32 // its author's row
	returned        bool  // refunded, but still queued behind older deposits
}

// depositQueue holds the open deposits, oldest first. Deposits are numbered in order of opening.
type depositQueue struct {
	items       []deposit
	first       int64 // the number of items[0]
	activeWorth int64 // the total worth of the keys active since items[0] was opened

	// Upper bounds that limit how far into the queue a tick must look. No passive author of an open
	// deposit is worth more than passiveWorth, and all their deposits have numbers below
	// passiveBefore.
	passiveWorth  int64
	passiveBefore int64
}

// next returns the number that the next deposit will get.
func (q *depositQueue) next() int64 { return q.first + int64(len(q.items)) }

func (l *Ledger) openDeposit(row int32, cause *Op) {
	l.deposits.items = append(l.deposits.items, deposit{time: l.clock, account: row})
	l.changeBalance(row, -1, Deposit, cause)
}

// markActive records that a key has written a paid operation, so that it backs every open deposit.
func (l *Ledger) markActive(row int32) {
	a := l.editAccount(row)
	l.addActiveWorth(a.activeBefore, -a.worth())
	a.activeBefore, a.passive = l.deposits.next(), false
	l.addActiveWorth(a.activeBefore, a.worth())
}

// markPassive records that a key has a deposit that was opened after its last activity.
func (l *Ledger) markPassive(row int32) {
	a, q := l.editAccount(row), &l.deposits
	a.passive = true
	q.passiveWorth, q.passiveBefore = max(q.passiveWorth, a.worth()), q.next()
}

// addActiveWorth adds worth to the backing of every deposit whose number is below before.
func (l *Ledger) addActiveWorth(before, worth int64) {
	if worth != 0 && before > l.deposits.first {
		l.editDeposit(before - 1).lastActiveWorth += worth
		l.deposits.activeWorth += worth
	}
}

// backing returns the backing of the i-th deposit in the queue, given the total worth of the keys
// that have been active since it was opened.
func (l *Ledger) backing(i int, activeWorth int64) int64 {
	author := l.accounts.values[l.deposits.items[i].account]
	if author.activeBefore > l.deposits.first+int64(i) {
		return activeWorth
	}
	return activeWorth + author.worth()
}

// holdTime returns the least age that satisfies
//
//	age × total worth ≥ DepositTime × (total worth − 2 × backing)
func (l *Ledger) holdTime(backing int64) int64 {
	shortfall := l.totalWorth - 2*backing
	if shortfall <= 0 || l.rules.DepositTime <= 0 {
		return 0
	}
	// The quotient is at most DepositTime, though the product may need 128 bits.
	high, low := bits.Mul64(uint64(l.rules.DepositTime), uint64(shortfall))
	age, remainder := bits.Div64(high, low, uint64(l.totalWorth))
	return int64(age + min(remainder, 1))
}

// returnDeposits refunds the deposits that are due.
func (l *Ledger) returnDeposits(cause *Op) {
	q := &l.deposits
	if q.first >= q.passiveBefore {
		q.passiveWorth = 0
	}
	// Find all that are due before refunding any. A refund that Rules.MaxBalance cuts short lowers
	// its author's worth, and that must not affect the others.
	due := make([]int64, 0, 16)
	active := q.activeWorth
	for i, d := range q.items {
		age := l.clock - d.time
		if age < l.holdTime(active+q.passiveWorth) {
			break
		}
		if !d.returned && age >= l.holdTime(l.backing(i, active)) {
			due = append(due, q.first+int64(i))
		}
		active -= d.lastActiveWorth
	}
	for _, number := range due {
		d := l.editDeposit(number)
		d.returned = true
		l.changeBalance(d.account, 1, Refund, cause)
	}
	for len(q.items) > 0 && q.items[0].returned {
		q.activeWorth -= q.items[0].lastActiveWorth
		q.items = q.items[1:]
		q.first++
	}
}

// returnTimes returns, for each open deposit of an account, the earliest time at which a tick would
// refund it if nothing else happened first.
func (l *Ledger) returnTimes(row int32) []int64 {
	var times []int64
	active := l.deposits.activeWorth
	for i, d := range l.deposits.items {
		if d.account == row && !d.returned {
			times = append(times, max(l.clock, d.time+l.holdTime(l.backing(i, active))))
		}
		active -= d.lastActiveWorth
	}
	return times
}
