package reputation

import "fvc/objects"

// isImport reports whether op is one of the free commits that the genesis grants.
func (l *Ledger) isImport(op *Op) bool {
	return l.freeCommits > 0 && op.Kind == objects.KindCommit && op.Author == l.importer
}

// affords reports whether op's author can pay for it at the ledger's time.
func (l *Ledger) affords(op *Op) bool {
	if l.isImport(op) {
		return true
	}
	balance := l.Balance(op.Author)
	switch op.Kind {
	case objects.KindCommit, objects.KindTag, objects.KindYield:
		return balance >= 1
	case objects.KindLike, objects.KindDislike, objects.KindVouch:
		if op.Kind == objects.KindLike && op.Payee == op.Author {
			return op.Amount >= 1 && balance >= 1
		}
		return op.Amount >= 1 && balance >= op.Amount
	}
	return false
}

// mayPay is false for a key that affords nothing, now or later, unless someone
// gives it reps.
func (l *Ledger) mayPay(key objects.Key) bool {
	return l.accounts.get(key).holdsAnything() || l.freeCommits > 0 && key == l.importer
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
		l.openDeposit(author, op)
	case objects.KindVouch:
		l.give(author, op)
	case objects.KindLike:
		payee := l.give(author, op)
		outcome.Tallied = payee != author
		outcome.Welcomed = l.welcome(payee, op)
	case objects.KindDislike:
		l.post(author, -op.Amount, DislikeGiven, op)
		l.post(l.accounts.row(op.Payee), -op.Amount, DislikeReceived, op)
		outcome.Tallied = true
	}
	return outcome
}

func (l *Ledger) chargeCommit(author int32, cause *Op) {
	l.openDeposit(author, cause)
	if a := l.editAccount(author); a.ripensAt == 0 {
		a.ripensAt = l.clock + l.rules.RipenTime
		l.ripening = append(l.ripening, author)
	}
}

// give moves the reps of a like or a vouch, and returns the payee's account.
func (l *Ledger) give(voter int32, op *Op) int32 {
	payee := l.accounts.row(op.Payee)
	if payee != voter {
		l.post(voter, -op.Amount, LikeGiven, op)
		l.post(payee, op.Amount, LikeReceived, op)
	}
	return payee
}

// welcome charges the target of a like, if it is blocked and its author can
// now pay.
func (l *Ledger) welcome(author int32, like *Op) bool {
	if !l.blocked.get(like.Target) || l.accounts.values[author].balance < 1 {
		return false
	}
	l.setBlocked(like.Target, false)
	l.chargeCommit(author, like)
	l.markPassive(author)
	return true
}
