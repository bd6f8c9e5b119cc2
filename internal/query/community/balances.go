package community

import (
	"cmp"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// Holder is a key with its balance.
type Holder struct {
	Key     objects.Key
	Balance int64
	Trusted bool // in an open repository; in the others, having a rep says as much
	Credits int64
}

// Holders lists the pioneers, the authors and all who hold reps, richest first.
func Holders(s *repo.Snapshot) ([]Holder, error) {
	ledger, err := query.Balances(s)
	if err != nil {
		return nil, err
	}
	authors, err := s.Authors()
	authors = lists.Map(authors, ledger.AccountOf)
	// An importer's commits are free, so they do not make it a holder.
	keys := slices.DeleteFunc(authors, func(key objects.Key) bool { return key == s.Genesis().Importer })
	keys = append(keys, s.Genesis().Pioneers...)
	for key := range ledger.Accounts() {
		keys = append(keys, key)
	}
	holders := lists.Map(keys, func(key objects.Key) Holder {
		return Holder{key, ledger.Balance(key), UsesCredits(s) && ledger.Trusted(key), ledger.Credits(key)}
	})
	slices.SortFunc(holders, func(a, b Holder) int {
		return cmp.Or(cmp.Compare(b.Balance, a.Balance), a.Key.Compare(b.Key))
	})
	return slices.Compact(holders), err
}

// Allowance says whether a commit by author would be paid for now, and how
// large it may be.
func Allowance(s *repo.Snapshot, author objects.Key) (paid bool, size int64, err error) {
	ledger, err := query.Balances(s)
	if err != nil {
		return false, 0, err
	}
	paid = ledger.CanPay(&reputation.Op{Kind: objects.KindCommit, Author: author, Time: s.Repo.Now()})
	return paid, ledger.SizeLimit(author), nil
}
