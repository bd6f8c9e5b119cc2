package repo

import (
	"cmp"
	"slices"

	"fvc/internal/lists"
	"fvc/objects"
)

// Holder is a key with its balance.
type Holder struct {
	Key     objects.Key
	Balance int64
}

// Holders lists the pioneers, the authors and all who hold reps, richest first.
func (s *Snapshot) Holders() ([]Holder, error) {
	ledger, err := s.Balances()
	if err != nil {
		return nil, err
	}
	authors, err := s.Authors()
	// An importer's commits are free, and open no account.
	keys := slices.DeleteFunc(authors, func(key objects.Key) bool { return key == s.Genesis().Importer })
	keys = append(keys, s.Genesis().Pioneers...)
	for key := range ledger.Accounts() {
		keys = append(keys, key)
	}
	holders := lists.Map(keys, func(key objects.Key) Holder { return Holder{key, ledger.Balance(key)} })
	slices.SortFunc(holders, func(a, b Holder) int { return cmp.Or(cmp.Compare(b.Balance, a.Balance), a.Key.Compare(b.Key)) })
	return slices.Compact(holders), err
}
