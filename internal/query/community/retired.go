package community

import (
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// Stranded returns the commits that can never apply because a retired key of key's account signed them:
// the latest ones in the set, and then this copy's own proposals.
func Stranded(s *repo.Snapshot, key objects.Key) ([]objects.ID, error) {
	if !s.UnderRules2() || key.IsZero() {
		return nil, nil
	}
	void, err := s.LatestUnpayable(key)
	if err != nil {
		return nil, err
	}
	stranded := lists.Map(void, query.EntryID)
	own, err := s.Bag.From(proposals.SourceOwn)
	if err != nil || len(own) == 0 {
		return stranded, err
	}
	ledger, err := s.Ledger()
	if err != nil {
		return nil, err
	}
	for _, p := range own {
		if ledger.Retired(p.Author) && ledger.AccountOf(p.Author) == ledger.AccountOf(key) {
			stranded = append(stranded, p.ID)
		}
	}
	return stranded, nil
}
