package reputation

import "fvc/objects"

// rules2 add trust, credits, shielding and changes of signer to rules 1. They bound what keys that
// nobody trusts can come to hold: 3 reps for each rep that others gave them.
type rules2 struct{}

func (rules2) version() int { return 2 }

func (rules2) obstacle(l *Ledger, a action) Obstacle {
	if l.Retired(a.Author) {
		return RetiredSigner
	}
	switch a.Kind {
	case objects.KindCommit, objects.KindTag:
		// Otherwise a proposal that was passed over would apply as soon as it came in beneath another,
		// if its author had gained a rep meanwhile.
		if a.Proposed {
			return OnlyProposed
		}
		if l.Trusted(a.account) {
			return NoObstacle
		}
	case objects.KindYield:
		if l.Trusted(a.account) || a.Format == objects.Format2 && l.onCouncil(a.account) {
			return NoObstacle
		}
	case objects.KindLike:
		if a.isOwnLike() && l.repsToBurn(a) > max(0, l.Balance(a.account)) {
			return NeedsReps
		}
	case objects.KindPolicy:
		if obstacle := l.motionObstacle(a); obstacle != NoObstacle {
			return obstacle
		}
		return l.motionKeysObstacle(a.Policy)
	case objects.KindUpgrade:
		return NothingToDo
	case objects.KindTrust, objects.KindWithdraw:
		return l.trustObstacle(a)
	case objects.KindAccept:
		return NotTrusted.unless(l.Trusted(a.account))
	case objects.KindRetract:
		return NotAuthor.unless(a.payee == a.account)
	case objects.KindRotate:
		return l.rotationObstacle(a)
	case objects.KindSecret:
		if l.mode != objects.ModePrivate {
			return WrongMode
		}
		return NotTrusted.unless(l.governance.policy.IsMember(a.account))
	}
	return l.paymentObstacle(a)
}

func (rules2) carryOut(l *Ledger, author int32, a action) Outcome {
	switch a.Kind {
	case objects.KindLike:
		if !l.isTeam() {
			return l.likeInOpenMode(author, a)
		}
	case objects.KindTrust:
		l.addTrust(author, l.accounts.row(a.payee))
		l.updateTrust()
	case objects.KindWithdraw:
		l.removeTrust(author, l.accounts.row(a.payee))
		l.updateTrust()
	case objects.KindAccept:
		l.accept(author, a.Accepted)
	case objects.KindRotate:
		l.rotate(author, a)
	}
	return rules1{}.carryOut(l, author, a) // It does nothing for the kinds that only rules 2 know.
}

// ripen lets a trusted account's commit ripen for free. Any other must use up a credit.
func (rules2) ripen(l *Ledger, author int32) {
	switch a := l.editAccount(author); {
	case a.trusted:
		a.earnsCredits = !l.isTeam()
		l.startRipening(author)
	case a.credits > 0:
		a.credits--
		l.startRipening(author)
	}
}

func (rules2) enacted(l *Ledger, motion *objects.Policy, cause *Op) {
	for _, r := range motion.Replace {
		if l.replacementObstacle(r) == NoObstacle { // Its keys may have been used since the motion was opened.
			l.setSigner(l.accounts.row(r.Account), r.Signer, cause)
			l.last.Replaced = append(l.last.Replaced, r.Account)
		}
	}
	l.updateTrust()
}

// accept unblocks those of the commits that are blocked. Their authors pay and earn nothing.
func (l *Ledger) accept(acceptor int32, commits []objects.ID) {
	if l.mode == objects.ModeIdentity {
		return
	}
	for _, id := range commits {
		if l.Blocked(id) {
			l.setBlocked(id, false)
			l.last.Accepted = append(l.last.Accepted, id)
		}
	}
	if len(l.last.Accepted) > 0 {
		l.offerReward(acceptor)
	}
}
