package community

import (
	"slices"

	"fvc/internal/repo"
	"fvc/objects"
)

// UpgradeProgress says which rules are in force, and how far the council has got in moving to rules 2.
type UpgradeProgress struct {
	Rules int // 1 or 2
	// Signed lists who has signed an upgrade, even if they have left the council since. Unsigned lists the
	// council members who have not, and Needed is how many of them must. All are empty under rules 2.
	Signed, Unsigned []objects.Key
	Needed           int
	// Advisable is true for an open repository under rules 1, which one stranger with a rep can take over.
	Advisable bool
}

// UnderWay reports whether some of the council have signed an upgrade, but not yet enough.
func (p UpgradeProgress) UnderWay() bool { return len(p.Signed) > 0 }

// WaitsFor reports whether key is on the council and has yet to sign.
func (p UpgradeProgress) WaitsFor(key objects.Key) bool { return slices.Contains(p.Unsigned, key) }

// ProgressOfUpgrade returns how the repository stands between rules 1 and rules 2.
func ProgressOfUpgrade(s *repo.Snapshot) (UpgradeProgress, error) {
	if s.UnderRules2() {
		return UpgradeProgress{Rules: 2}, nil
	}
	ledger, err := s.Ledger()
	if err != nil {
		return UpgradeProgress{}, err
	}
	inForce, err := PolicyAt(s, ledger.Policy())
	if err != nil {
		return UpgradeProgress{}, err
	}
	signed := ledger.Upgraders()
	return UpgradeProgress{
		Rules: 1, Signed: signed, Unsigned: unanswered(inForce.Council.Keys, signed, nil),
		Needed: ledger.UpgradesNeeded(), Advisable: s.Genesis().Mode == objects.ModeOpen,
	}, nil
}
