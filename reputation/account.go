package reputation

import (
	"iter"

	"fvc/objects"
)

// minBalance is the lowest balance. It exists only to keep sums from overflowing: reaching it takes
// 10¹⁴ of the largest dislikes.
const minBalance = -1 << 60

// account is the ledger's record for one key. The ledger refers to it by its row in
// Ledger.accounts.
type account struct {
	balance  int64
	ripensAt int64 // when its ripening commit earns a reward, or 0 if none is ripening
	// activeBefore is the number that the next deposit would have got when this key last wrote a
	// paid operation. So the key backs all the deposits with lower numbers.
	activeBefore int64
	deposits     int32 // how many of its deposits are open
	passive      bool  // one of its commits was welcomed after its last paid operation
}

// worth is the balance plus the open deposits, but not below 0.
func (a account) worth() int64 { return max(0, a.balance+int64(a.deposits)) }

func (a account) holdsAnything() bool { return a.balance != 0 || a.deposits > 0 || a.ripensAt != 0 }

// Account is one key's entry in the ledger: its reps, and those that it is waiting for.
type Account struct {
	Balance int64
	// Deposits has an entry for each open deposit, oldest first: the time at which it is refunded
	// if no further operation arrives.
	Deposits []int64
	// RipensAt is when the key's ripening commit earns its reward, or 0 if none is ripening. A
	// commit ripens for Rules.RipenTime, and a key has at most one ripening at a time.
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

// adjust adds reps to an account's balance, up to Rules.MaxBalance, and deposits to its count of
// open deposits. It updates the running sums of worth, and returns how much the balance changed.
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

// changeBalance adjusts an account, and reports the change to the observer and in changedAccounts.
func (l *Ledger) changeBalance(row int32, reps int64, reason Reason, cause *Op) {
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
	if l.changedAccounts != nil {
		*l.changedAccounts = append(*l.changedAccounts, row)
	}
	if l.observer != nil {
		l.observer(Change{
			Key: l.accounts.keys[row], Delta: delta, Balance: l.accounts.values[row].balance,
			Time: l.clock, Reason: reason, Op: cause,
		})
	}
}
