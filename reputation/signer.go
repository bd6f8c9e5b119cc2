package reputation

import (
	"slices"

	"fvc/objects"
)

// link is an optional row of Ledger.accounts. It holds the row plus one, so its zero value is unset.
type link int32

func linkTo(row int32) link { return link(row + 1) }

func (k link) isSet() bool { return k != 0 }

// or returns the linked row, or fallback if there is none.
func (k link) or(fallback int32) int32 {
	if k.isSet() {
		return int32(k) - 1
	}
	return fallback
}

// accountRow returns the row of key's account, or none.
func (l *Ledger) accountRow(key objects.Key) int32 {
	row := l.accounts.find(key)
	if row == none {
		return none
	}
	return l.accounts.values[row].owner.or(row)
}

// signerRow returns the row of the key that signs for an account.
func (l *Ledger) signerRow(account int32) int32 { return l.accounts.values[account].signer.or(account) }

// AccountOf returns the account that key signs for, or once did. An account is named by its first
// key, so for most keys that is the key itself.
func (l *Ledger) AccountOf(key objects.Key) objects.Key {
	if row := l.accountRow(key); row != none {
		return l.accounts.keys[row]
	}
	return key
}

// Signer returns the key that signs for key's account.
func (l *Ledger) Signer(key objects.Key) objects.Key {
	if row := l.accountRow(key); row != none {
		return l.accounts.keys[l.signerRow(row)]
	}
	return key
}

// Retired reports whether another key has taken over from key. What it signs then has no effect.
func (l *Ledger) Retired(key objects.Key) bool { return l.Signer(key) != key }

// isFresh reports whether key has signed nothing, and so can become an account's signer. Deposits
// and ripening give a key away in a ledger whose encoding did not record who has signed.
func (l *Ledger) isFresh(key objects.Key) bool {
	a := l.accounts.get(key)
	return !a.signed && a.deposits == 0 && a.ripensAt == 0
}

func (l *Ledger) rotationObstacle(a action) Obstacle {
	author := l.record(a.account)
	switch {
	case a.Payee == a.Author || !l.isFresh(a.Payee):
		return KeyHasSigned
	case names(l.governance.policy, a.Payee):
		return KeyInPolicy
	}
	return NeedsReps.unless(author.balance >= 1 || author.trusted || l.governance.policy.HasOffice(a.account))
}

func (l *Ledger) replacementObstacle(r objects.Replacement) Obstacle {
	if l.AccountOf(r.Account) != r.Account {
		return NotAnAccount
	}
	return KeyHasSigned.unless(l.isFresh(r.Signer) || l.AccountOf(r.Signer) == r.Account)
}

// motionKeysObstacle checks a motion's replacements, and that its policy would name only accounts.
// A later key of an account would be a seat that nobody can fill.
func (l *Ledger) motionKeysObstacle(p *objects.Policy) Obstacle {
	for _, r := range p.Replace {
		if obstacle := l.replacementObstacle(r); obstacle != NoObstacle {
			return obstacle
		}
	}
	if namesNewSigner(p) {
		return KeyInPolicy
	}
	return NotAnAccount.unless(l.namesOnlyAccounts(p))
}

// namesNewSigner reports whether p takes the new signer of one of its replacements for an account.
func namesNewSigner(p *objects.Policy) bool {
	return slices.ContainsFunc(p.Replace, func(r objects.Replacement) bool {
		return r.Signer != r.Account && names(p, r.Signer)
	})
}

func (l *Ledger) namesOnlyAccounts(p *objects.Policy) bool {
	return !slices.ContainsFunc(namedKeys(p), func(key objects.Key) bool { return l.AccountOf(key) != key })
}

func (l *Ledger) rotate(account int32, a action) {
	bringsTrust := len(l.record(a.Payee).trustedBy) > 0
	l.setSigner(account, a.Payee, a.Op)
	l.dropMotionsNaming(a.Payee) // They take it for an account of its own.
	if bringsTrust {
		l.updateTrust()
	}
}

// setSigner makes key sign for an account. The key must be fresh, or one of the account's own. The
// caller must then update trust.
func (l *Ledger) setSigner(account int32, key objects.Key, cause *Op) {
	row := l.accounts.row(key)
	l.weightChanged(l.signerRow(account))
	l.weightChanged(row)
	a := l.editAccount(account)
	a.signed, a.signer = true, 0
	if row != account {
		a.signer = linkTo(row)
		l.absorb(account, row, cause)
	}
}

// absorb makes a key one of an account's for good, and moves to the account what the key was given.
func (l *Ledger) absorb(account, key int32, cause *Op) {
	given := l.accounts.values[key]
	l.changeBalance(key, -given.balance, NewSigner, cause)
	l.changeBalance(account, given.balance, NewSigner, cause)
	l.moveCredits(key, account, given.credits)
	for _, giver := range given.trustedBy {
		l.removeTrust(giver, key)
		if giver != account && !slices.Contains(l.accounts.values[giver].trusts, account) {
			l.addTrust(giver, account)
		}
	}
	k := l.editAccount(key)
	k.signed, k.owner = true, linkTo(account)
}
