package reputation

import (
	"iter"

	"fvc/objects"
)

// minBalance only keeps sums from overflowing. It takes 10¹⁴ of the largest
// dislikes to reach it.
const minBalance = -1 << 60

type account struct {
	balance  int64
	ripensAt int64 // 0 while no commit ripens
	// activeBefore is the number of the first deposit that the account has
	// not been active since.
	activeBefore int64
	deposits     int32 // how many are open
	passive      bool  // a commit was welcomed after its last activity
}

func (a account) worth() int64 { return max(0, a.balance+int64(a.deposits)) }

func (a account) holdsAnything() bool { return a.balance != 0 || a.deposits > 0 || a.ripensAt != 0 }

// Account describes the reps of one key.
type Account struct {
	Balance int64
	// Deposits has an entry for each open deposit, oldest first: the time by
	// which it is back if nobody acts.
	Deposits []int64
	// RipensAt is when the ripening commit pays, or 0 if there is none.
	RipensAt int64
}

// Balance returns the reps that key can spend. It may be negative.
func (l *Ledger) Balance(key objects.Key) int64 { return l.accounts.get(key).balance }

// Account returns what key holds and is waiting for.
func (l *Ledger) Account(key objects.Key) Account {
	row := l.accounts.find(key)
	if row == none {
		return Account{}
	}
	a := l.accounts.values[row]
	return Account{Balance: a.balance, Deposits: l.returnTimes(row), RipensAt: a.ripensAt}
}

// Accounts yields keys and their balances, in ascending order of key. It
// leaves out those with a balance of 0, no deposit and no ripening commit.
func (l *Ledger) Accounts() iter.Seq2[objects.Key, int64] {
	return func(yield func(objects.Key, int64) bool) {
		for _, row := range l.accounts.sorted(account.holdsAnything) {
			if !yield(l.accounts.keys[row], l.accounts.values[row].balance) {
				return
			}
		}
	}
}

// adjust changes an account's balance, up to the cap, and its count of open
// deposits. It keeps the sums of worth in step, and returns the balance's change.
func (l *Ledger) adjust(row int32, reps int64, deposits int32) int64 {
	a := l.editAccount(row)
	before := *a
	a.balance = max(minBalance, min(a.balance+reps, l.rules.MaxBalance))
	a.deposits += deposits
	gain := a.worth() - before.worth()
	l.totalWorth += gain
	l.addActiveWorth(a.activeBefore, gain)
	if a.passive {
		l.deposits.passiveWorth = max(l.deposits.passiveWorth, a.worth())
	}
	return a.balance - before.balance
}

// post changes an account for a reason, and tells those who listen.
func (l *Ledger) post(row int32, reps int64, reason Reason, cause *Op) {
	var deposits int32
	switch reason {
	case Deposit:
		deposits = 1
	case Refund:
		deposits = -1
	}
	delta := l.adjust(row, reps, deposits)
	if delta == 0 {
		return
	}
	if l.touched != nil {
		*l.touched = append(*l.touched, row)
	}
	if l.observer != nil {
		l.observer(Change{
			Key: l.accounts.keys[row], Delta: delta, Balance: l.accounts.values[row].balance,
			Time: l.clock, Reason: reason, Op: cause,
		})
	}
}
