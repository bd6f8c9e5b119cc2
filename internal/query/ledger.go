package query

import (
	"fvc/internal/repo"
	"fvc/reputation"
)

// Balances returns the ledger, advanced to the present time.
func Balances(s *repo.Snapshot) (*reputation.Ledger, error) {
	ledger, err := s.Ledger()
	if err == nil {
		ledger.Tick(s.Repo.Now())
	}
	return ledger, err
}
