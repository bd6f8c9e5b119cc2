package history

import (
	"errors"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/objects"
)

// Unlock gives a private history its secrets. It must come before any other use, unless it only adds
// secrets under which nothing is sealed yet.
func (h *History) Unlock(first *seal.Secret, later ...seal.Secret) {
	h.box, h.ring = first.Box(), seal.NewRing(first, later)
}

// Ring returns the secrets that this node has, or nil if it has none.
func (h *Reader) Ring() *seal.Ring { return h.ring }

// present returns the history that h is a trial of, or else h.
func (h *Reader) present() *Reader {
	if h.origin != nil {
		return h.origin
	}
	return h
}

// Readable reports whether this node can read shapes and texts. One that cannot
// still computes the order and the ledger, and sees no files.
func (h *Reader) Readable() bool { return h.genesis.Mode != objects.ModePrivate || h.box != nil }

// ErrNoSecret reports a private repository whose secret this node lacks.
var ErrNoSecret = problem.WithCode(
	errors.New("this repository is private, and its files cannot be read or written without an invitation"),
	problem.NoSecret)

// Box returns what seals new content for this repository. All that is written passes through one, so a
// node can write nothing in the clear, and nothing under a secret that an excluded key has. A trial
// answers for the history that it was made from, because a view of the past knows of fewer removals.
func (h *Reader) Box() (*seal.Box, error) {
	if h.genesis.Mode != objects.ModePrivate {
		return nil, nil
	}
	secrets, err := h.present().WritableSecrets()
	if err != nil {
		return nil, err
	}
	if secrets.Current == nil {
		return nil, ErrNoCurrentSecret
	}
	return secrets.Current.Box(), nil
}

// open decrypts stored bytes if the repository is private. It returns nil if it cannot.
func (h *Reader) open(stored []byte) []byte {
	if !h.Readable() {
		return nil
	}
	return h.ring.Open(stored)
}
