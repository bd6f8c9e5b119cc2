package reputation

import (
	"slices"

	"fvc/objects"
)

// isImport reports whether op is one of the free commits that the genesis grants.
func (l *Ledger) isImport(op *Op) bool {
	return l.freeCommits > 0 && op.Kind == objects.KindCommit && op.Author == l.importer
}

// isTeam reports whether reps stand for membership, and never move.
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
		return l.mayMove(op)
	case objects.KindEndorse, objects.KindReject:
		return balance >= 1 || l.government.policy.HasOffice(op.Author)
	case objects.KindCommit, objects.KindTag, objects.KindYield:
		return balance >= 1
	case objects.KindLike, objects.KindDislike, objects.KindVouch:
		if op.Kind == objects.KindLike && op.Payee == op.Author && !l.blocked.get(op.Target) {
			// The proposal that it brings in may just have taken the author's last rep.
			balance = l.accounts.get(op.Author).worth()
		}
		if l.isTeam() || op.Kind == objects.KindLike && op.Payee == op.Author {
			return op.Amount >= 1 && balance >= 1
		}
		return op.Amount >= 1 && balance >= op.Amount
	}
	return false
}

// mayPay is false for a key that affords nothing, now or later, unless someone
// gives it reps or an office.
func (l *Ledger) mayPay(key objects.Key) bool {
	return l.accounts.get(key).holdsAnything() || l.freeCommits > 0 && key == l.importer || l.government.policy.HasOffice(key) ||
		slices.ContainsFunc(l.government.motions, func(m Motion) bool { return m.policy.IsMember(key) || m.policy.HasOffice(key) })
}

// fits reports whether op is within its author's size limit at the ledger's time.
func (l *Ledger) fits(op *Op) bool {
	return l.isImport(op) || op.Size <= SizeLimit(l.rules, l.Balance(op.Author))
}

// weight returns what an account adds to a branch that it wrote in.
func (l *Ledger) weight(row int32) int64 { return max(0, l.accounts.values[row].balance) }

// charge moves the reps of an operation that its author affords.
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
		outcome.Enacted = l.move(op)
	case objects.KindEndorse, objects.KindReject:
		if !l.government.policy.HasOffice(op.Author) {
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
		if outcome.Tallied = true; !l.isTeam() {
			l.post(author, -op.Amount, DislikeGiven, op)
			l.post(l.accounts.row(op.Payee), -op.Amount, DislikeReceived, op)
		}
	}
	return outcome
}

func (l *Ledger) takeDeposit(author int32, cause *Op) {
	if !l.isTeam() {
		l.openDeposit(author, cause)
	}
}

func (l *Ledger) chargeCommit(author int32, cause *Op) {
	l.takeDeposit(author, cause)
	if a := l.editAccount(author); a.ripensAt == 0 {
		a.ripensAt = l.clock + l.rules.RipenTime
		l.ripening = append(l.ripening, author)
	}
}

// give moves the reps of a like or a vouch, and returns the payee's account.
func (l *Ledger) give(voter int32, op *Op) int32 {
	payee := l.accounts.row(op.Payee)
	if payee != voter && !l.isTeam() {
		l.post(voter, -op.Amount, LikeGiven, op)
		l.post(payee, op.Amount, LikeReceived, op)
	}
	return payee
}

// welcome charges the target of a like, if it is blocked and its author can
// now pay. In a team a member's like is enough, and in an identity nothing is.
func (l *Ledger) welcome(author int32, like *Op) bool {
	if !l.blocked.get(like.Target) || l.mode == objects.ModeIdentity || !l.isTeam() && l.accounts.values[author].balance < 1 {
		return false
	}
	if l.setBlocked(like.Target, false); !l.isTeam() {
		l.chargeCommit(author, like)
		l.markPassive(author)
	}
	return true
}
