package reputation

import (
	"slices"

	"fvc/objects"
)

// ruleSet is what differs between the versions of the rules.
type ruleSet interface {
	version() int
	// obstacle returns what keeps a from being paid for at the ledger's time. It must not change l.
	obstacle(l *Ledger, a action) Obstacle
	// carryOut applies an action that has no obstacle. author is the row of its account.
	carryOut(l *Ledger, author int32, a action) Outcome
	// ripen starts a commit ripening for an account that has none, if the rules let it.
	ripen(l *Ledger, author int32)
	// enacted finishes the enactment of a motion, whose policy has just been put in force.
	enacted(l *Ledger, motion *objects.Policy, cause *Op)
}

// action is an operation whose keys are resolved to accounts.
type action struct {
	*Op
	account, payee objects.Key
}

func (l *Ledger) resolve(op *Op) action {
	a := action{Op: op, account: l.AccountOf(op.Author)}
	if !op.Payee.IsZero() {
		a.payee = l.AccountOf(op.Payee)
	}
	return a
}

// isOwnLike reports whether a is a like of a commit by the same account.
func (a action) isOwnLike() bool { return a.Kind == objects.KindLike && a.payee == a.account }

func (l *Ledger) obstacle(a action) Obstacle { return l.ruleSet.obstacle(l, a) }

// isImport reports whether a is one of the free commits that the genesis grants.
func (l *Ledger) isImport(a action) bool {
	return l.freeCommits > 0 && a.Kind == objects.KindCommit && a.account == l.importer && !l.Retired(a.Author)
}

// isTeam reports whether the mode has members. Reps then only indicate membership, and never move.
func (l *Ledger) isTeam() bool {
	return l.mode == objects.ModeTeam || l.mode == objects.ModeIdentity || l.mode == objects.ModePrivate
}

// mayPay reports whether key could pay for anything but a retraction, now or later. If not, that
// changes only when an operation gives it reps or trust, makes it a signer or names it in a policy.
func (l *Ledger) mayPay(key objects.Key) bool {
	a := l.accounts.get(key)
	inMotion := func(m Motion) bool {
		return names(m.policy, key) ||
			slices.ContainsFunc(m.policy.Replace, func(r objects.Replacement) bool { return r.Signer == key })
	}
	return a.holdsAnything() || len(a.trustedBy) > 0 || a.owner.isSet() || l.freeCommits > 0 && key == l.importer ||
		l.governance.policy.HasOffice(key) || slices.ContainsFunc(l.governance.motions, inMotion)
}

// SizeLimit returns the most bytes that an operation signed by key may have at the ledger's time.
func (l *Ledger) SizeLimit(key objects.Key) int64 {
	switch a := l.record(key); {
	case l.Retired(key):
		return SizeLimit(l.rules, 0)
	case a.trusted:
		return SizeLimit(l.rules, l.rules.MaxBalance)
	default:
		return SizeLimit(l.rules, a.balance)
	}
}

// fits reports whether a is within its author's size limit at the ledger's time.
func (l *Ledger) fits(a action) bool { return l.isImport(a) || a.Size <= l.SizeLimit(a.Author) }

// Blocked reports whether id is a placed commit that waits for a like or an accept to apply it.
func (l *Ledger) Blocked(id objects.ID) bool { return l.blocked.get(id) }

// takeDeposit opens a deposit, except in a team, where writing is free. It is free too for an author
// whom the rules let write without a rep.
func (l *Ledger) takeDeposit(author int32, cause *Op) {
	if !l.isTeam() && l.accounts.values[author].balance >= 1 {
		l.openDeposit(author, cause)
	}
}

// chargeCommit takes a commit's deposit, and lets the commit ripen.
func (l *Ledger) chargeCommit(author int32, cause *Op) {
	l.takeDeposit(author, cause)
	l.offerReward(author)
}

// offerReward starts a commit ripening, if the rules let it and no other of its author's is.
func (l *Ledger) offerReward(author int32) {
	if l.accounts.values[author].ripensAt == 0 {
		l.ruleSet.ripen(l, author)
	}
}

func (l *Ledger) startRipening(author int32) {
	l.editAccount(author).ripensAt = l.clock + l.rules.RipenTime
	l.ripening = append(l.ripening, author)
	l.last.Ripening = true
}

// give moves the reps of a like or a vouch, and the credits that go with them.
func (l *Ledger) give(voter, payee int32, reps int64, cause *Op) {
	if payee != voter && !l.isTeam() {
		l.changeBalance(voter, -reps, LikeGiven, cause)
		l.changeBalance(payee, reps, LikeReceived, cause)
		l.moveCredits(voter, payee, creditsPerRep*reps)
	}
}

// welcome unblocks and charges the target of a like, if it is blocked and its author can now pay.
// In a team, a member's like is enough. In an identity repository, no commit is ever welcomed.
func (l *Ledger) welcome(author int32, like *Op) bool {
	a := l.accounts.values[author]
	if !l.Blocked(like.Target) || l.mode == objects.ModeIdentity || !l.isTeam() && a.balance < 1 && !a.trusted {
		return false
	}
	l.setBlocked(like.Target, false)
	if !l.isTeam() {
		l.chargeCommit(author, like)
		l.markPassive(author)
	}
	return true
}
