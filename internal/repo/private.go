package repo

import (
	"errors"

	"fvc/internal/problem"
	"fvc/internal/seal"
	"fvc/objects"
)

// ErrNoSecret reports a private repository whose secret this node lacks.
var ErrNoSecret = problem.WithHint(errors.New("this repository is private, and its files cannot be read without an invitation"),
	"ask a member to run `fvc invite`, and clone with --invitation; a hub needs none, and clones with --bare")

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
