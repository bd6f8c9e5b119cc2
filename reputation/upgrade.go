package reputation

import (
	"slices"

	"fvc/objects"
)

// Version returns the version of the rules in force, 1 or 2.
func (l *Ledger) Version() int { return l.ruleSet.version() }

// Upgraders returns who has signed an upgrade, in ascending order. Only those who are still on the
// council count toward its quorum. It returns none under rules 2.
func (l *Ledger) Upgraders() []objects.Key { return slices.Clone(l.upgraders) }

// UpgradesNeeded returns how many more council members must sign an upgrade. It is 0 under rules 2.
func (l *Ledger) UpgradesNeeded() int {
	if l.Version() == 2 {
		return 0
	}
	needed := l.governance.policy.Council.Need
	for _, key := range l.upgraders {
		if l.onCouncil(key) {
			needed--
		}
	}
	return max(0, needed)
}

func (l *Ledger) upgradeObstacle(a action) Obstacle {
	if !l.onCouncil(a.account) {
		return NotOnCouncil
	}
	return NothingToDo.unless(!slices.Contains(l.upgraders, a.account))
}

func (l *Ledger) signUpgrade(account objects.Key) {
	i, _ := slices.BinarySearchFunc(l.upgraders, account, objects.Key.Compare)
	l.upgraders = slices.Insert(slices.Clone(l.upgraders), i, account)
	l.upgradeOnQuorum()
}

// upgradeOnQuorum goes to rules 2 if enough of the council have signed an upgrade.
func (l *Ledger) upgradeOnQuorum() {
	if l.UpgradesNeeded() > 0 {
		return
	}
	l.last.Upgraded = true
	l.startRules2(func(objects.Key) int64 { return l.rules.MaxBalance })
	if !l.isTeam() {
		l.dropSurplusLikes()
	}
}

// startRules2 puts rules 2 in force. Each council member gets the credits for a number of reps.
func (l *Ledger) startRules2(reps func(member objects.Key) int64) {
	l.ruleSet, l.upgraders = rules2{}, nil
	l.updateTrust()
	if !l.isTeam() {
		for _, key := range l.governance.policy.Council.Keys {
			l.addCredits(l.accounts.row(key), creditsPerRep*reps(key))
		}
	}
}
