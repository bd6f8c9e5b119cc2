package authoring

import (
	"slices"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// standingDeclines returns the commits that are out of the queue by a decline that key's account wrote.
func standingDeclines(s *repo.Snapshot, key objects.Key) ([]query.Declined, error) {
	account, err := s.AccountOf(key)
	if err != nil {
		return nil, err
	}
	declined, err := query.AllDeclined(s)
	return slices.DeleteFunc(declined, func(d query.Declined) bool {
		return d.Decline.By != account || !d.Decline.Needs.IsZero()
	}), err
}

// renewDeclines signs declines again with an account's new key. Those of its old key no longer count,
// since nothing shows whether they were signed before or after it was retired.
func renewDeclines(tx *repo.Tx, next objects.Signer, declined []query.Declined) error {
	byReason := map[string][]objects.ID{}
	for _, d := range declined {
		byReason[d.Decline.Reason] = append(byReason[d.Decline.Reason], d.ID)
	}
	for reason, ids := range byReason {
		if _, err := Decline(tx, next, ids, reason); err != nil {
			return err
		}
	}
	return nil
}
