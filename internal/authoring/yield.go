package authoring

import (
	"errors"

	"fvc/internal/history"
	"fvc/internal/repo"
	"fvc/objects"
)

// Yield rejoins a replica whose history has diverged from the community's. It writes an operation that has
// tip, the end of the community's trunk, as its first parent and merges all other heads, so that its
// author's weight counts on both sides. The community's operations must have been received already.
func Yield(tx *repo.Tx, signer objects.Signer, tip objects.ID) (*history.Entry, error) {
	known := tx.Frontier()
	known.Tip = tip
	h := objects.Header{Kind: objects.KindYield, Parents: known.Parents()}
	account, err := tx.AccountOf(signer.Key())
	if err != nil {
		return nil, err
	}
	contest, err := tx.ContestLostBy(tip)
	if err != nil {
		return nil, err
	}
	if contest == nil {
		return submit(tx, h, signer, true)
	}
	// Only the key that signed at the fork has weight there, and these parents lead back to it.
	var rotations []objects.ID
	for _, e := range contest.Rotations {
		if e.Author == account {
			rotations = append(rotations, e.ID)
		}
	}
	h.Parents = known.Parents(rotations...)
	// Only a decision can match a decision. The one that is merged is in format 2, or names a motion that
	// is, so this shuts out no program that could read the result otherwise.
	if len(contest.Winner.Deciders) > 0 && contest.OnCouncil(account) {
		decision := h
		decision.Format = objects.Format2
		e, err := submit(tx, decision, signer, true)
		if !errors.Is(err, ErrCannotPay) { // The author may have lost their seat since the fork.
			return e, err
		}
	}
	e, err := submit(tx, h, signer, true)
	if errors.Is(err, ErrCannotPay) {
		if retired := requireCurrentSigner(tx.Snapshot, signer.Key()); retired != nil {
			return nil, retired
		}
	}
	return e, err
}
