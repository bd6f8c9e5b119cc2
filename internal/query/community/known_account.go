package community

import (
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/objects"
)

// OnlyKnownAccount returns one of keys whose account is among KnownKeys or named in the policy. It returns the
// zero key unless there is exactly one such account.
func OnlyKnownAccount(s *repo.Snapshot, keys []objects.Key) (found objects.Key, err error) {
	known, err := KnownKeys(s)
	if err != nil {
		return objects.Key{}, err
	}
	ledger, err := s.Ledger()
	if err != nil {
		return objects.Key{}, err
	}
	if p, _, err := CurrentPolicy(s); err == nil { // A copy that lacks a secret may be unable to read it.
		known = append(known, p.Keys()...)
	}
	accounts := lists.Map(known, ledger.AccountOf)
	for _, key := range keys {
		switch account := ledger.AccountOf(key); {
		case !slices.Contains(accounts, account):
		case found.IsZero():
			found = key
		case account != ledger.AccountOf(found):
			return objects.Key{}, nil
		}
	}
	return found, nil
}
