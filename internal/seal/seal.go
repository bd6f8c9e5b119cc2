// Package seal encrypts the objects of a private repository under its shared
// secret, with XChaCha20-Poly1305.
package seal

import (
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"strings"

	"github.com/zeebo/blake3"
	"golang.org/x/crypto/chacha20poly1305"
)

// overhead is how much longer a sealed text is than a plain one.
const overhead = chacha20poly1305.NonceSizeX + chacha20poly1305.Overhead

// Secret is what the members of a private repository share.
type Secret [32]byte

// NewSecret returns a random secret.
func NewSecret() *Secret {
	var s Secret
	_, _ = rand.Read(s[:]) // crypto/rand never fails
	return &s
}

func (s *Secret) derive(purpose string) (key [32]byte) {
	blake3.DeriveKey("fvc 1 private "+purpose, s[:], key[:])
	return key
}

// Check returns what a genesis holds to tell the right secret from a wrong one.
func (s *Secret) Check() [32]byte { return s.derive("check") }

const (
	invitationPrefix = "fvc-invitation-"
	checksumSize     = 4
)

// Invitation returns the secret as one word, with a checksum against slips.
func (s *Secret) Invitation() string {
	check := s.Check()
	return invitationPrefix + base64.RawURLEncoding.EncodeToString(append(s[:len(s):len(s)], check[:checksumSize]...))
}

// IsInvitation reports whether text is meant as one.
func IsInvitation(text string) bool { return strings.HasPrefix(text, invitationPrefix) }

// ParseInvitation reads what Invitation returned. Its error never quotes text.
func ParseInvitation(text string) (*Secret, error) {
	text = strings.TrimSpace(text)
	data, _ := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(text, invitationPrefix))
	var s Secret
	if copy(s[:], data); s.Invitation() != text {
		return nil, errors.New("that is no invitation, or part of it is missing")
	}
	return &s, nil
}

// Box seals and opens. A nil Box leaves bytes as they are.
type Box struct {
	aead     cipher.AEAD
	nonceKey [32]byte
}

// Box returns the Box of the secret.
func (s *Secret) Box() *Box {
	key := s.derive("encryption")
	aead, _ := chacha20poly1305.NewX(key[:]) // It fails only on a key of another size.
	return &Box{aead, s.derive("nonce")}
}

// Seal encrypts plain, but for an empty one. The nonce is a keyed hash of the
// text, so equal chunks are still stored once. That shows a hub which chunks
// are equal, and nothing else about them.
func (b *Box) Seal(plain []byte) []byte {
	if b == nil || len(plain) == 0 {
		return plain
	}
	hasher, _ := blake3.NewKeyed(b.nonceKey[:]) // It fails only on a key of another size.
	_, _ = hasher.Write(plain)
	nonce := hasher.Sum(make([]byte, 0, overhead+len(plain)))[:chacha20poly1305.NonceSizeX]
	return b.aead.Seal(nonce, nonce, plain, nil)
}

// Open decrypts what Seal returned. Anything else opens as nothing, on every
// node alike.
func (b *Box) Open(sealed []byte) []byte {
	if b == nil {
		return sealed
	}
	if len(sealed) < overhead {
		return nil
	}
	plain, _ := b.aead.Open(nil, sealed[:chacha20poly1305.NonceSizeX], sealed[chacha20poly1305.NonceSizeX:], nil)
	return plain
}

// PlainSize returns the size of what a sealed text of some size holds.
func (b *Box) PlainSize(sealed int64) int64 {
	if b == nil {
		return sealed
	}
	return max(0, sealed-overhead)
}
