package repo

import (
	"errors"
	"os"

	"fvc/internal/history"
	"fvc/internal/problem"
	"fvc/internal/seal"
	"fvc/objects"
)

// ErrNoSecret reports a private repository whose secret this node lacks.
var ErrNoSecret = history.ErrNoSecret

func checkSecret(genesis *objects.Genesis, secret *seal.Secret, bare bool) error {
	switch private := genesis.Mode == objects.ModePrivate; {
	case !private && secret != nil:
		return problem.WithHint(errors.New("this repository is not private"), "leave out the invitation")
	case private && secret == nil && !bare:
		return ErrNoSecret
	case private && secret != nil && secret.Check() != genesis.SecretCheck:
		return problem.WithHint(errors.New("that invitation is to another repository"), "ask a member of this one to run `fvc invite`")
	}
	return nil
}

// Secret returns the secret of a private repository, or nil if this node has none.
func (s *Snapshot) Secret() (*seal.Secret, error) {
	data, err := s.Record(secretRecord)
	if len(data) != len(seal.Secret{}) {
		return nil, err
	}
	secret := seal.Secret(data)
	return &secret, nil
}

// ErrSecretLost reports a private repository that has had its secret, and lost it.
var ErrSecretLost = problem.WithHint(errors.New("the secret of this private repository is lost, so its history cannot be read"),
	"`fvc verify --repair --invitation FILE` takes it from an invitation, which `fvc invite` prints in any member's clone")

// hadSecret tells a member's copy from a hub, which is meant to be without it.
func (s *Snapshot) hadSecret() bool {
	work, _ := s.Record(workRecord)
	_, err := os.Lstat(s.repo.Path(secretFile))
	return work != nil || err == nil
}

func (s *Snapshot) lostSecret() bool { return !s.Readable() && s.hadSecret() }
