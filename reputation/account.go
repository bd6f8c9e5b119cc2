package reputation

import (
	"iter"

	"fvc/objects"
)

// minBalance is the lowest balance. It exists only to keep sums from overflowing: reaching it takes
// 10¹⁴ of the largest dislikes.
const minBalance = -1 << 60

// account is the ledger's record for one key, and for the account that the key names. The ledger
// refers to it by its row in Ledger.accounts. Its slices are immutable, since clones and the journal
// share them.
type account struct {
	balance  int64
	ripensAt int64 // when its ripening commit earns a reward, or 0 if none is ripening
	// activeBefore is the number that the next deposit would have got when this key last wrote a
	// paid operation. So the key backs all the deposits with lower numbers.
	activeBefore int64
	deposits     int32 // how many of its deposits are open
	passive      bool  // one of its commits was welcomed after its last paid operation
	signed       bool  // an operation by this key is placed, or its account's signer has been set

	// The remaining fields are zero under rules 1.
	trusted      bool
	earnsCredits bool // it has been trusted ever since its commit started to ripen
	shields      bool // some tally holds likes that it gave while trusted
	credits      int64
	// owner is the account that this key signs or once signed for, if that has another name. The
	// record then holds nothing.
	owner             link
	signer            link    // the key that signs for this account, if that is not its first
	trusts, trustedBy []int32 // the accounts that it has given trust to, and been given trust by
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

// record returns the record of key's account.
func (l *Ledger) record(key objects.Key) account {
	if row := l.accountRow(key); row != none {
		return l.accounts.values[row]
	}
	return account{}
}

// Balance returns the reps that key can spend. It may be negative.
func (l *Ledger) Balance(key objects.Key) int64 { return l.record(key).balance }

// Account returns what key holds and is waiting for.
func (l *Ledger) Account(key objects.Key) Account {
	row := l.accountRow(key)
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

// changeBalance adjusts an account, and reports the change to the observer and in changedKeys.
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
	l.weightChanged(l.signerRow(row))
	if l.observer != nil {
		l.observer(Change{
			Key: l.accounts.keys[row], Delta: delta, Balance: l.accounts.values[row].balance,
			Time: l.clock, Reason: reason, Op: cause,
		})
	}
}
