package repo

import (
	"errors"
	"os"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/objects"
)

// ErrNoSecret reports a private repository whose secret this node lacks.
var ErrNoSecret = history.ErrNoSecret

// CheckSecret returns an error unless secret, which may be nil, suits a new copy of the repository. A
// public repository takes no secret. A private one needs its own, though a bare copy may do without.
func CheckSecret(genesis *objects.Genesis, secret *seal.Secret, bare bool) error {
	switch private := genesis.Mode == objects.ModePrivate; {
	case !private && secret != nil:
		return problem.WithHint(errors.New("this repository is not private"), "leave out the invitation")
	case private && secret == nil && !bare:
		return ErrNoSecret
	case private && secret != nil && secret.Check() != genesis.SecretCheck:
		return problem.WithCode(errors.New("that invitation is to another repository"), problem.WrongInvitation)
	}
	return nil
}

// Secret returns the secret of a private repository, or nil if this node has none.
func (s *Snapshot) Secret() (*seal.Secret, error) {
	data, err := s.Record(SecretRecord)
	if len(data) != len(seal.Secret{}) {
		return nil, err
	}
	secret := seal.Secret(data)
	return &secret, nil
}

// ErrSecretLost reports a private repository that has had its secret, and lost it.
var ErrSecretLost = problem.WithCode(
	errors.New("the secret of this private repository is lost, so its history cannot be read"),
	problem.SecretLost)

// HadSecret reports whether this copy should have the secret, because it has a working tree or a spare
// copy of the secret. That distinguishes a member's copy from a hub, which is meant to be without it.
func (s *Snapshot) HadSecret() bool {
	work, _ := s.Record(WorkRecord)
	_, err := os.Lstat(s.Repo.Path(SecretFile))
	return work != nil || err == nil
}

// LostSecret reports whether this is a private repository that had its secret and can no longer read it.
func (s *Snapshot) LostSecret() bool { return !s.Readable() && s.HadSecret() }
