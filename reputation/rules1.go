package reputation

import "fvc/objects"

// rules1 are the first version of the rules: reps pay for everything, and nobody is trusted.
type rules1 struct{}

func (rules1) version() int { return 1 }

// obstacle lets only the council write in format 2, since that shuts out the programs that know
// only rules 1.
func (rules1) obstacle(l *Ledger, a action) Obstacle {
	switch {
	case a.Kind == objects.KindUpgrade:
		return l.upgradeObstacle(a)
	case a.Kind == objects.KindYield && a.Format == objects.Format2:
		return NotOnCouncil.unless(l.onCouncil(a.account))
	case a.Kind.NeedsFormat2() || a.Format == objects.Format2:
		return NeedsRules2
	}
	return l.paymentObstacle(a)
}

// paymentObstacle returns what keeps an operation of one of format 1's kinds from being paid for
// with reps or by an office.
func (l *Ledger) paymentObstacle(a action) Obstacle {
	if l.isImport(a) {
		return NoObstacle
	}
	balance := l.Balance(a.account)
	switch a.Kind {
	case objects.KindPolicy:
		return l.motionObstacle(a)
	case objects.KindEndorse, objects.KindReject:
		return NeedsReps.unless(balance >= 1 || l.governance.policy.HasOffice(a.account))
	case objects.KindCommit, objects.KindTag, objects.KindYield:
		return NeedsReps.unless(balance >= 1)
	case objects.KindLike, objects.KindDislike, objects.KindVouch:
		if a.Amount < 1 {
			return Invalid
		}
		if a.isOwnLike() && !l.Blocked(a.Target) {
			// This is a like of the author's own commit, which is paid for already. Its deposit may
			// just have taken their last rep, so count the deposits too.
			balance = l.record(a.account).worth()
		}
		if l.isTeam() || a.isOwnLike() {
			return NeedsReps.unless(balance >= 1)
		}
		return NeedsReps.unless(balance >= a.Amount)
	}
	return Invalid
}

func (rules1) carryOut(l *Ledger, author int32, a action) Outcome {
	outcome := Outcome{Paid: true}
	switch a.Kind {
	case objects.KindCommit:
		if l.isImport(a) {
			l.freeCommits--
		} else {
			l.chargeCommit(author, a.Op)
		}
	case objects.KindTag, objects.KindYield:
		l.takeDeposit(author, a.Op)
	case objects.KindPolicy:
		outcome.Enacted = l.openMotion(a)
	case objects.KindEndorse, objects.KindReject:
		if !l.governance.policy.HasOffice(a.account) {
			l.takeDeposit(author, a.Op)
		}
		outcome.Enacted = l.answer(a.Target, a)
	case objects.KindVouch:
		l.give(author, l.accounts.row(a.payee), a.Amount, a.Op)
	case objects.KindLike:
		payee := l.accounts.row(a.payee)
		l.give(author, payee, a.Amount, a.Op)
		outcome.Tallied = payee != author
		outcome.Welcomed = l.welcome(payee, a.Op)
		if outcome.Tallied {
			l.shield(a.Target, a.Amount)
			l.last.Recheck = []objects.ID{a.Target}
		}
	case objects.KindDislike:
		outcome.Tallied = true
		l.addDislikes(a.Target, a.Amount)
		l.last.Recheck = []objects.ID{a.Target}
		if !l.isTeam() {
			l.changeBalance(author, -a.Amount, DislikeGiven, a.Op)
			l.changeBalance(l.accounts.row(a.payee), -a.Amount, DislikeReceived, a.Op)
		}
	case objects.KindUpgrade:
		l.signUpgrade(a.account)
	}
	return outcome
}

func (rules1) ripen(l *Ledger, author int32) { l.startRipening(author) }

// enacted tests the upgrade's quorum again, since the council may have changed.
func (rules1) enacted(l *Ledger, _ *objects.Policy, _ *Op) { l.upgradeOnQuorum() }
