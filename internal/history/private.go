package history

import (
	"errors"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/objects"
)

// Unlock gives a private history its secret. It must come before any other use.
func (h *History) Unlock(secret *seal.Secret) { h.box = secret.Box() }

// Readable reports whether this node can read shapes and texts. One that cannot
// still computes the order and the ledger, and sees no files.
func (h *Reader) Readable() bool { return h.genesis.Mode != objects.ModePrivate || h.box != nil }

// ErrNoSecret reports a private repository whose secret this node lacks.
var ErrNoSecret = problem.WithCode(
	errors.New("this repository is private, and its files cannot be read or written without an invitation"),
	problem.NoSecret)

// Box returns what seals new content for this repository. All that is written
// passes through one, so a node that lacks the secret can write nothing in the clear.
func (h *Reader) Box() (*seal.Box, error) {
	if !h.Readable() {
		return nil, ErrNoSecret
	}
	return h.box, nil
}

// open decrypts stored bytes if the repository is private. It returns nil if it cannot.
func (h *Reader) open(stored []byte) []byte {
	if !h.Readable() {
		return nil
	}
	return h.box.Open(stored)
}
