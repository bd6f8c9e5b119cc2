package seal

import (
	"crypto/ecdh"
	"crypto/hpke"
	"slices"

	"filippo.io/edwards25519"
	"github.com/zeebo/blake3"
)

// ReceivingKey is an X25519 public key, for which secrets are wrapped.
type ReceivingKey [32]byte

// The keys of members, and the id of a repository.
type (
	signingKey   = [32]byte
	repositoryID = [32]byte
)

// convertPublic returns the X25519 form of an Ed25519 key, or zero if it has none.
func convertPublic(key signingKey) ReceivingKey {
	point, err := new(edwards25519.Point).SetBytes(key[:])
	if err != nil {
		return ReceivingKey{}
	}
	return ReceivingKey(point.BytesMontgomery())
}

// KeyFromSignature returns an X25519 key for a member who can only sign. The signature must be one that
// they can make again, and that is never shown to anyone.
func KeyFromSignature(signature []byte) (*ecdh.PrivateKey, error) {
	var key [32]byte
	blake3.DeriveKey("fvc 2 private receiving key", signature, key[:])
	return ecdh.X25519().NewPrivateKey(key[:])
}

// Wrap is a secret, encrypted for one member with HPKE (RFC 9180).
type Wrap struct {
	Member signingKey
	// Derived says that it is for the member's published key, and not for the X25519 form of Member.
	Derived bool
	Sealed  [wrapSize]byte
}

// wrapSize is that of HPKE's encapsulated key, a secret and a tag.
const wrapSize = 32 + len(Secret{}) + 16

func wrapInfo(repository repositoryID, check Check, member signingKey) []byte {
	return slices.Concat([]byte("fvc 2 private wrap\x00"), repository[:], check[:], member[:])
}

// WrapFor wraps s for a member, whose published key is zero if they have none. If the key is one for
// which nothing can be encrypted, the wrap holds zeros: one member's bad key must not stop the others.
func (s *Secret) WrapFor(repository repositoryID, member signingKey, published ReceivingKey) Wrap {
	w, key := Wrap{Member: member, Derived: published != ReceivingKey{}}, published
	if !w.Derived {
		key = convertPublic(member)
	}
	public, err := hpke.DHKEM(ecdh.X25519()).NewPublicKey(key[:])
	if err != nil {
		return w
	}
	info := wrapInfo(repository, s.Check(), member)
	if sealed, err := hpke.Seal(public, hpke.HKDFSHA256(), hpke.ChaCha20Poly1305(), info, s[:]); err == nil {
		copy(w.Sealed[:], sealed)
	}
	return w
}

// Unwrap returns the secret in w, or nil unless w holds the one with that check, for that key.
func (w Wrap) Unwrap(repository repositoryID, check Check, key *ecdh.PrivateKey) *Secret {
	private, err := hpke.NewDHKEMPrivateKey(key)
	if err != nil {
		return nil
	}
	info := wrapInfo(repository, check, w.Member)
	plain, _ := hpke.Open(private, hpke.HKDFSHA256(), hpke.ChaCha20Poly1305(), info, w.Sealed[:])
	if len(plain) != len(Secret{}) || (*Secret)(plain).Check() != check {
		return nil
	}
	return (*Secret)(plain)
}
