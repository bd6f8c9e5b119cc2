package authoring

import (
	"errors"
	"fmt"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// PrepareTrust builds an operation as Trust does, but neither signs nor stores it.
func PrepareTrust(s *repo.Snapshot, giver objects.Key, kind objects.Kind, key objects.Key) (*Prepared, error) {
	if s.Genesis().Mode != objects.ModeOpen {
		return nil, problem.WithCode(errors.New("in this repository the members are the trusted keys, and no others"),
			problem.RepsDoNotMove)
	}
	p, err := prepareHeader(s, objects.Header{Kind: kind, Author: giver, Payee: key, Parents: Parents(s)})
	if refusal, ok := errors.AsType[*ObstacleError](err); ok && refusal.Obstacle == reputation.NothingToDo {
		return nil, errSameTrust(s, giver, kind, key)
	}
	return p, err
}

// errSameTrust says why a trust or a withdrawal would change nothing.
func errSameTrust(s *repo.Snapshot, giver objects.Key, kind objects.Kind, key objects.Key) error {
	ledger, err := s.Ledger()
	switch {
	case err != nil:
		return err
	case kind == objects.KindWithdraw && ledger.Trust(key).Council:
		return problem.WithCode(fmt.Errorf("%s is trusted because it is on the council", key.Short()),
			problem.TrustedAsCouncil)
	case kind == objects.KindWithdraw:
		err = fmt.Errorf("you have given %s no trust to withdraw", key.Short())
	case ledger.AccountOf(key) == ledger.AccountOf(giver):
		err = errors.New("you cannot trust yourself")
	default:
		err = fmt.Errorf("you trust %s already", key.Short())
	}
	return problem.WithCode(err, problem.SameTrust)
}

// Trust gives trust to key's account if kind is KindTrust, and takes it back if kind is KindWithdraw.
func Trust(tx *repo.Tx, giver objects.Signer, kind objects.Kind, key objects.Key) (*history.Entry, error) {
	p, err := PrepareTrust(tx.Snapshot, giver.Key(), kind, key)
	if err != nil {
		return nil, err
	}
	return submit(tx, p.Header, giver, false)
}
