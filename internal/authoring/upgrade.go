package authoring

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// PrepareUpgrade builds an upgrade as Upgrade does, but neither signs nor stores it.
func PrepareUpgrade(s *repo.Snapshot, key objects.Key) (*Prepared, error) {
	switch progress, err := community.ProgressOfUpgrade(s); {
	case err != nil:
		return nil, err
	case progress.Rules == 2:
		return nil, problem.WithHint(errors.New("this repository is under rules 2 already"), "there is nothing to do")
	case slices.Contains(progress.Signed, key):
		return nil, problem.WithCode(fmt.Errorf("you have signed the upgrade already, and it waits for %d more",
			progress.Needed), problem.UpgradeWaits)
	case !progress.WaitsFor(key):
		return nil, problem.WithCode(fmt.Errorf("only the council can upgrade, and %s is not on it", key.Short()),
			problem.CannotMovePolicy)
	}
	return prepareHeader(s, objects.Header{Kind: objects.KindUpgrade, Author: key, Parents: Parents(s)})
}

// Upgrade signs a council member's agreement to go to rules 2, which hold once a quorum has signed. A
// program that knows only rules 1 cannot read a history that has one.
func Upgrade(tx *repo.Tx, signer objects.Signer) (*history.Entry, error) {
	p, err := PrepareUpgrade(tx.Snapshot, signer.Key())
	if err != nil {
		return nil, err
	}
	return submit(tx, p.Header, signer, false)
}
