package workflow

import (
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/reputation"
)

// TrustChange is a new trust or withdrawal, and what it led to.
type TrustChange struct {
	Operation        *history.Entry
	Subject          reputation.Trust // of the account that it names, afterwards
	Gained, Lost     []objects.Key    // the accounts that became trusted, and those that no longer are
	Hidden, Unhidden []objects.ID     // because likes of those accounts stopped or started to shield
	News             conflicts.ForkNews
	Moved            *workcopy.CheckoutResult
}

// Trust gives or withdraws trust, as authoring.Trust does, and brings the working tree up to date.
func Trust(tx *repo.Tx, giver objects.Signer, kind objects.Kind, key objects.Key) (*TrustChange, error) {
	before, err := tx.Ledger()
	if err != nil {
		return nil, err
	}
	watch, err := conflicts.WatchForks(tx.Snapshot, giver.Key())
	if err != nil {
		return nil, err
	}
	op, err := authoring.Trust(tx, giver, kind, key)
	if err != nil {
		return nil, err
	}
	after, err := tx.Ledger()
	if err != nil {
		return nil, err
	}
	change := &TrustChange{
		Operation: op, Subject: after.Trust(key),
		Gained: slices.DeleteFunc(after.TrustedAccounts(), before.Trusted),
		Lost:   slices.DeleteFunc(before.TrustedAccounts(), after.Trusted),
	}
	flipped, err := tx.Entries(op.Flipped)
	if err != nil {
		return nil, err
	}
	for _, e := range flipped {
		if e.Hidden {
			change.Hidden = append(change.Hidden, e.ID)
		} else {
			change.Unhidden = append(change.Unhidden, e.ID)
		}
	}
	if change.News, err = watch.News(tx.Snapshot); err != nil {
		return nil, err
	}
	change.Moved, err = workcopy.Follow(tx, giver.Key())
	return change, err
}
