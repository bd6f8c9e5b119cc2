package reputation

import (
	"slices"

	"fvc/objects"
)

const (
	// TrustQuorum is how many trusted accounts must trust another to make it trusted, if none of
	// them is on the council.
	TrustQuorum = 3
	// MaxTrusts bounds how many others one account may trust.
	MaxTrusts = 4096
)

// Trust says whether an account is trusted, and why. Its lists are in ascending order.
type Trust struct {
	Account objects.Key
	Trusted bool
	Council bool // it is on the council, which makes it trusted in the open mode
	Member  bool // it is a member, which makes it trusted in the other modes
	// By lists the trusted accounts that trust it, and ByCouncil those of them on the council.
	By, ByCouncil []objects.Key
	// Gives lists the accounts that it trusts. That counts only while it is trusted itself.
	Gives []objects.Key
}

// Trusted reports whether key's account is trusted. Under rules 1 none is. To judge something that
// key has signed, check too that it is not [Ledger.Retired].
func (l *Ledger) Trusted(key objects.Key) bool { return l.record(key).trusted }

// Trust returns the trust that key's account has and gives.
func (l *Ledger) Trust(key objects.Key) Trust {
	name, a := l.AccountOf(key), l.record(key)
	t := Trust{
		Account: name, Trusted: a.trusted, Council: l.onCouncil(name), Member: l.governance.policy.IsMember(name),
		Gives: l.sortedKeys(a.trusts),
	}
	for _, giver := range l.sortedKeys(a.trustedBy) {
		if l.Trusted(giver) {
			t.By = append(t.By, giver)
		}
		if l.onCouncil(giver) {
			t.ByCouncil = append(t.ByCouncil, giver)
		}
	}
	return t
}

// TrustedAccounts returns the trusted accounts, in ascending order.
func (l *Ledger) TrustedAccounts() []objects.Key { return l.sortedKeys(l.trusted) }

func (l *Ledger) sortedKeys(rows []int32) (keys []objects.Key) {
	for _, row := range rows {
		keys = append(keys, l.accounts.keys[row])
	}
	slices.SortFunc(keys, objects.Key.Compare)
	return keys
}

// trustObstacle returns what keeps a trust or a withdrawal from taking effect.
func (l *Ledger) trustObstacle(a action) Obstacle {
	author := l.record(a.account)
	given := slices.Contains(author.trusts, l.accounts.find(a.payee))
	switch {
	case l.isTeam():
		return WrongMode
	case !author.trusted:
		return NotTrusted
	case a.Kind == objects.KindWithdraw:
		return NothingToDo.unless(given)
	case given || a.payee == a.account:
		return NothingToDo
	}
	return TrustsTooMany.unless(len(author.trusts) < MaxTrusts)
}

func (l *Ledger) addTrust(giver, receiver int32) {
	from, to := l.editAccount(giver), l.editAccount(receiver)
	from.trusts = append(slices.Clip(from.trusts), receiver)
	to.trustedBy = append(slices.Clip(to.trustedBy), giver)
}

func (l *Ledger) removeTrust(giver, receiver int32) {
	without := func(rows []int32, row int32) []int32 {
		i := slices.Index(rows, row)
		return slices.Concat(rows[:i], rows[i+1:])
	}
	from, to := l.editAccount(giver), l.editAccount(receiver)
	from.trusts, to.trustedBy = without(from.trusts, receiver), without(to.trustedBy, giver)
}

// findTrusted returns the trusted accounts and, by row, the support of every account, which is
// TrustQuorum for the trusted ones. It works outward from the council, so a ring of accounts cannot
// hold itself up.
func (l *Ledger) findTrusted() (trusted []int32, support []uint8) {
	roots := l.governance.policy.Council.Keys
	if l.isTeam() {
		roots = l.governance.policy.Members
	}
	trusted = make([]int32, 0, len(l.trusted)+1)
	for _, key := range roots {
		trusted = append(trusted, l.accounts.row(key))
	}
	support = make([]uint8, len(l.accounts.keys))
	for _, row := range trusted {
		support[row] = TrustQuorum
	}
	for i := 0; i < len(trusted); i++ {
		for _, row := range l.accounts.values[trusted[i]].trusts {
			if support[row] == TrustQuorum {
				continue
			}
			support[row]++
			if i < len(roots) || support[row] == TrustQuorum {
				support[row], trusted = TrustQuorum, append(trusted, row)
			}
		}
	}
	return trusted, support
}

// updateTrust recomputes who is trusted, after a change of the policy or of the trust that is given.
func (l *Ledger) updateTrust() {
	trusted, support := l.findTrusted()
	var changed []int32
	for _, row := range l.trusted {
		if support[row] < TrustQuorum {
			a := l.editAccount(row)
			a.trusted, a.credits, a.earnsCredits = false, 0, false
			changed = append(changed, row)
		}
	}
	for _, row := range trusted {
		if !l.accounts.values[row].trusted {
			l.editAccount(row).trusted = true
			changed = append(changed, row)
		}
	}
	l.trusted = trusted
	l.last.Recheck = l.contestedAndLikedBy(changed)
}
