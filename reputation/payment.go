package reputation

import (
	"slices"

	"fvc/objects"
)

// isImport reports whether op is one of the free commits that the genesis grants.
func (l *Ledger) isImport(op *Op) bool {
	return l.freeCommits > 0 && op.Kind == objects.KindCommit && op.Author == l.importer
}

// isTeam reports whether the mode has members. Reps then only indicate membership, and never move.
func (l *Ledger) isTeam() bool {
	return l.mode == objects.ModeTeam || l.mode == objects.ModeIdentity || l.mode == objects.ModePrivate
}

// affords reports whether op's author can pay for it at the ledger's time.
func (l *Ledger) affords(op *Op) bool {
	if l.isImport(op) {
		return true
	}
	balance := l.Balance(op.Author)
	switch op.Kind {
	case objects.KindPolicy:
		return l.isValidMotion(op)
	case objects.KindEndorse, objects.KindReject:
		return balance >= 1 || l.governance.policy.HasOffice(op.Author)
	case objects.KindCommit, objects.KindTag, objects.KindYield:
		return balance >= 1
	case objects.KindLike, objects.KindDislike, objects.KindVouch:
		if op.Kind == objects.KindLike && op.Payee == op.Author && !l.blocked.get(op.Target) {
			// This is a like of the author's own commit, which is paid for already. Its deposit may
			// just have taken their last rep, so count the deposits too.
			balance = l.accounts.get(op.Author).worth()
		}
		if l.isTeam() || op.Kind == objects.KindLike && op.Payee == op.Author {
			return op.Amount >= 1 && balance >= 1
		}
		return op.Amount >= 1 && balance >= op.Amount
	}
	return false
}

// mayPay reports whether key could pay for anything, now or later. If not, that changes only when
// someone gives it reps or names it in a policy.
func (l *Ledger) mayPay(key objects.Key) bool {
	names := func(m Motion) bool { return m.policy.IsMember(key) || m.policy.HasOffice(key) }
	return l.accounts.get(key).holdsAnything() || l.freeCommits > 0 && key == l.importer ||
		l.governance.policy.HasOffice(key) || slices.ContainsFunc(l.governance.motions, names)
}

// fits reports whether op is within its author's size limit at the ledger's time.
func (l *Ledger) fits(op *Op) bool {
	return l.isImport(op) || op.Size <= SizeLimit(l.rules, l.Balance(op.Author))
}

// weight returns how much an account adds to the weight of a branch that it is an author in.
func (l *Ledger) weight(row int32) int64 { return max(0, l.accounts.values[row].balance) }

// charge carries out an operation that its author can pay for.
func (l *Ledger) charge(author int32, op *Op) Outcome {
	outcome := Outcome{Paid: true}
	switch op.Kind {
	case objects.KindCommit:
		if l.isImport(op) {
			l.freeCommits--
		} else {
			l.chargeCommit(author, op)
		}
	case objects.KindTag, objects.KindYield:
		l.takeDeposit(author, op)
	case objects.KindPolicy:
		outcome.Enacted = l.openMotion(op)
	case objects.KindEndorse, objects.KindReject:
		if !l.governance.policy.HasOffice(op.Author) {
			l.takeDeposit(author, op)
		}
		outcome.Enacted = l.answer(op.Target, op)
	case objects.KindVouch:
		l.give(author, op)
	case objects.KindLike:
		payee := l.give(author, op)
		outcome.Tallied = payee != author
		outcome.Welcomed = l.welcome(payee, op)
	case objects.KindDislike:
		outcome.Tallied = true
		if !l.isTeam() {
			l.changeBalance(author, -op.Amount, DislikeGiven, op)
			l.changeBalance(l.accounts.row(op.Payee), -op.Amount, DislikeReceived, op)
		}
	}
	return outcome
}

// takeDeposit opens a deposit, except in a team, where writing is free.
func (l *Ledger) takeDeposit(author int32, cause *Op) {
	if !l.isTeam() {
		l.openDeposit(author, cause)
	}
}

// chargeCommit takes a commit's deposit, and starts the commit ripening unless another of its
// author's is.
func (l *Ledger) chargeCommit(author int32, cause *Op) {
	l.takeDeposit(author, cause)
	if a := l.editAccount(author); a.ripensAt == 0 {
		a.ripensAt = l.clock + l.rules.RipenTime
		l.ripening = append(l.ripening, author)
	}
}

// give moves the reps of a like or a vouch, and returns the payee's row.
func (l *Ledger) give(voter int32, op *Op) int32 {
	payee := l.accounts.row(op.Payee)
	if payee != voter && !l.isTeam() {
		l.changeBalance(voter, -op.Amount, LikeGiven, op)
		l.changeBalance(payee, op.Amount, LikeReceived, op)
	}
	return payee
}

// welcome unblocks and charges the target of a like, if it is blocked and its author can now pay.
// In a team, a member's like is enough. In an identity repository, no commit is ever welcomed.
func (l *Ledger) welcome(author int32, like *Op) bool {
	if !l.blocked.get(like.Target) || l.mode == objects.ModeIdentity ||
		!l.isTeam() && l.accounts.values[author].balance < 1 {
		return false
	}
	l.setBlocked(like.Target, false)
	if !l.isTeam() {
		l.chargeCommit(author, like)
		l.markPassive(author)
	}
	return true
}
