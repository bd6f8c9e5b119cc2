package repository

import (
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workflow"
	"fvc/objects"
	"fvc/reputation"
)

// Rules returns the version of the rules in force, 1 or 2.
func (r *Repository) Rules() (int, error) {
	progress, err := read(r, community.ProgressOfUpgrade)
	return progress.Rules, err
}

// Upgrade signs the author's agreement, as a council member, to go to rules 2. It returns how many more of
// the council must sign: with 0, rules 2 hold. No file and no balance changes. From the first signature on,
// a program that knows only rules 1 cannot open or sync the repository. It brings the working tree up to date.
func (r *Repository) Upgrade() (needed int, err error) {
	author, err := r.author()
	if err != nil {
		return 0, err
	}
	var upgraded workflow.Upgraded
	err = r.update(func(tx *repo.Tx) (err error) {
		upgraded, err = workflow.Upgrade(tx, author)
		return err
	})
	if err != nil {
		return 0, err
	}
	r.warnOfMove(upgraded.Moved)
	return upgraded.Progress.Needed, nil
}

// Trusted lists the trusted accounts with who trusts each, the council first. Under rules 1 it fails with
// ErrNeedsRules2, as Trust and WithdrawTrust do.
func (r *Repository) Trusted() ([]reputation.Trust, error) {
	return read(r, community.TrustedAccounts)
}

// TrustChange is what came of giving or withdrawing trust.
type TrustChange struct {
	ID               objects.ID    // of the operation
	Gained, Lost     []objects.Key // the accounts that became trusted, and those that no longer are
	Hidden, Unhidden []objects.ID  // the commits that their likes stopped or started to shield
}

// Trust gives the author's trust to a key in an open repository, and brings the working tree up to date. The
// author must be trusted. The key is then trusted if the author is on the council, or once 3 trust it.
func (r *Repository) Trust(key objects.Key) (TrustChange, error) {
	return r.changeTrust(objects.KindTrust, key)
}

// WithdrawTrust takes back what Trust gave, and brings the working tree up to date.
func (r *Repository) WithdrawTrust(key objects.Key) (TrustChange, error) {
	return r.changeTrust(objects.KindWithdraw, key)
}

func (r *Repository) changeTrust(kind objects.Kind, key objects.Key) (TrustChange, error) {
	author, err := r.author()
	if err != nil {
		return TrustChange{}, err
	}
	var c *workflow.TrustChange
	err = r.update(func(tx *repo.Tx) (err error) {
		c, err = workflow.Trust(tx, author, kind, key)
		return err
	})
	if err != nil {
		return TrustChange{}, err
	}
	r.warnOfMove(c.Moved)
	return TrustChange{ID: c.Operation.ID, Gained: c.Gained, Lost: c.Lost, Hidden: c.Hidden, Unhidden: c.Unhidden}, nil
}
