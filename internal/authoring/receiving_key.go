package authoring

import (
	"crypto/ecdh"
	"errors"

	"fvc/internal/history"
	"fvc/internal/lib/seal"
	"fvc/objects"
)

// converter is a signer that can give its private key in X25519 form.
type converter interface {
	X25519() (*ecdh.PrivateKey, error)
}

// innerSigner returns the signer within an Author, which may be able to do more than sign.
func innerSigner(signer objects.Signer) objects.Signer {
	if author, ok := signer.(Author); ok {
		return innerSigner(author.Signer)
	}
	return signer
}

// deriveKey returns the private half of signer's receiving key. Ed25519 signs the same message alike each
// time, so a key in ssh-agent can do this too.
func deriveKey(signer objects.Signer, repository objects.ID) (*ecdh.PrivateKey, error) {
	signature, err := signer.Sign(objects.Claim{Purpose: "receiving key", Repository: repository}.Message())
	if err != nil {
		return nil, err
	}
	return seal.KeyFromSignature(signature[:])
}

// receivingKey returns the key that signer publishes in a repository.
func receivingKey(signer objects.Signer, repository objects.ID) (seal.ReceivingKey, error) {
	private, err := deriveKey(signer, repository)
	if err != nil {
		return seal.ReceivingKey{}, err
	}
	return seal.ReceivingKey(private.PublicKey().Bytes()), nil
}

// shouldPublishKey reports whether signer has no receiving key yet, and may be unable to do without.
func shouldPublishKey(state *history.SecretState, signer objects.Signer) bool {
	if _, published := state.Published[signer.Key()]; published {
		return false
	}
	if locked, ok := innerSigner(signer).(interface{ MayOnlySign() bool }); ok {
		return locked.MayOnlySign()
	}
	_, converts := innerSigner(signer).(converter)
	return !converts
}

// Unwrap returns the secret that is wrapped for signer, or nil if the wrap does not hold the one with that
// check. The error is errors.ErrUnsupported if the wrap needs the private key, and signer can only sign.
func Unwrap(signer objects.Signer, repository objects.ID, check seal.Check, wrap seal.Wrap) (*seal.Secret, error) {
	var key *ecdh.PrivateKey
	err := errors.ErrUnsupported
	if wrap.Derived {
		key, err = deriveKey(signer, repository)
	} else if own, converts := innerSigner(signer).(converter); converts {
		key, err = own.X25519()
	}
	if err != nil {
		return nil, err
	}
	return wrap.Unwrap(repository, check, key), nil
}
