package objects

import (
	"crypto/ed25519"
	"errors"

	"fvc/internal/lib/sigcheck"
)

// ErrSignature reports a signature that its claimed key did not make for this
// purpose in this repository.
var ErrSignature = errors.New("wrong signature")

// Signature is an Ed25519 signature.
type Signature [ed25519.SignatureSize]byte

// A Signer holds a private key, or can reach one.
type Signer interface {
	// Key returns the public key.
	Key() Key
	// Sign returns the Ed25519 signature of message.
	Sign(message []byte) (Signature, error)
}

// NewSigner returns the Signer for the private key with the given seed.
func NewSigner(seed [ed25519.SeedSize]byte) Signer {
	return privateKey(ed25519.NewKeyFromSeed(seed[:]))
}

// privateKey is a Signer whose key is in memory.
type privateKey ed25519.PrivateKey

func (p privateKey) Key() Key { return Key(p[ed25519.SeedSize:]) }

func (p privateKey) Sign(message []byte) (Signature, error) {
	return Signature(ed25519.Sign(ed25519.PrivateKey(p), message)), nil
}

// Claim is the message that a signature covers. It includes a purpose and a repository, so that a
// signature cannot be replayed for another purpose or in another repository.
type Claim struct {
	Purpose    string // "operation", "statement", …
	Repository ID
	Subject    ID // the hash of what is signed
}

// Message returns the bytes to sign.
func (c Claim) Message() []byte {
	message := append([]byte("fvc "+c.Purpose+"\x00"), c.Repository[:]...)
	return append(message, c.Subject[:]...)
}

// Verify returns ErrSignature unless key made signature for c.
func (c Claim) Verify(key Key, signature Signature) error {
	if !sigcheck.Verify(key, c.Message(), signature) {
		return ErrSignature
	}
	return nil
}
