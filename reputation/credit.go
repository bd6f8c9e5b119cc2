package reputation

import "fvc/objects"

// creditsPerRep is how many credits go with a rep that is given, or that a trusted account earns.
// A credit is the right to earn one rep, so one rep can become three and no more.
const creditsPerRep = 2

// Credits returns how many more rewards key's account can earn without being trusted. Credits exist
// only under rules 2, in the open mode.
func (l *Ledger) Credits(key objects.Key) int64 { return l.record(key).credits }

func (l *Ledger) maxCredits() int64 { return creditsPerRep * l.rules.MaxBalance }

func (l *Ledger) addCredits(row int32, credits int64) {
	a := l.editAccount(row)
	a.credits = min(a.credits+credits, l.maxCredits())
}

// moveCredits moves up to most credits. Those that the receiver has no room for are lost.
func (l *Ledger) moveCredits(from, to int32, most int64) {
	if credits := min(most, l.accounts.values[from].credits); credits > 0 {
		l.addCredits(from, -credits)
		l.addCredits(to, credits)
	}
}
