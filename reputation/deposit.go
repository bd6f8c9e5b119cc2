package reputation

import "math/bits"

// A deposit's backing is the worth of its author and of all who have been
// active since it opened. The more backing and the older, the sooner it is due.
//
// Whoever was active since one deposit was active since every older one. So
// deposits return oldest first, and a tick need only look at the front of a
// queue. The exception is a welcomed commit, whose passive author backs that
// deposit and not the older ones.

type deposit struct {
	time int64
	// lastActiveWorth is the worth of the accounts that have been active since
	// this deposit, but not since the next.
	lastActiveWorth int64
	account         int32
	returned        bool // out of turn; it leaves the queue on reaching the front
}

// depositQueue numbers deposits in the order of their opening.
type depositQueue struct {
	items       []deposit
	first       int64 // the number of items[0]
	activeWorth int64 // of those active since items[0]

	// No passive author of an open deposit is worth more than passiveWorth, and
	// none has a deposit from number passiveBefore on. These bounds only limit
	// how far a tick looks.
	passiveWorth  int64
	passiveBefore int64
}

func (q *depositQueue) next() int64 { return q.first + int64(len(q.items)) }

func (l *Ledger) openDeposit(row int32, cause *Op) {
	l.deposits.items = append(l.deposits.items, deposit{time: l.clock, account: row})
	l.post(row, -1, Deposit, cause)
}

// markActive counts an account as active for every open deposit.
func (l *Ledger) markActive(row int32) {
	a := l.editAccount(row)
	l.addActiveWorth(a.activeBefore, -a.worth())
	a.activeBefore, a.passive = l.deposits.next(), false
	l.addActiveWorth(a.activeBefore, a.worth())
}

// markPassive notes that an account has a deposit that it was not active for.
func (l *Ledger) markPassive(row int32) {
	a, q := l.editAccount(row), &l.deposits
	a.passive = true
	q.passiveWorth, q.passiveBefore = max(q.passiveWorth, a.worth()), q.next()
}

// addActiveWorth adds to the backing of the deposits before the given number.
func (l *Ledger) addActiveWorth(before, worth int64) {
	if worth != 0 && before > l.deposits.first {
		l.editDeposit(before - 1).lastActiveWorth += worth
		l.deposits.activeWorth += worth
	}
}

// backing returns the backing of items[i], given the worth of those active since.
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

func (l *Ledger) returnDeposits(cause *Op) {
	q := &l.deposits
	if q.first >= q.passiveBefore {
		q.passiveWorth = 0
	}
	// All are judged before any returns, since a clipped refund changes worth.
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
		l.post(d.account, 1, Refund, cause)
	}
	for len(q.items) > 0 && q.items[0].returned {
		q.activeWorth -= q.items[0].lastActiveWorth
		q.items = q.items[1:]
		q.first++
	}
}

// returnTimes returns, for each open deposit of an account, the earliest time
// at which the next tick would return it.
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
