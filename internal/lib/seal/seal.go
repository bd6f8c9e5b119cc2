// Package seal encrypts the objects of a private repository with XChaCha20-Poly1305, under a secret
// that its members share.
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

// overhead is how many bytes encryption adds.
const overhead = chacha20poly1305.NonceSizeX + chacha20poly1305.Overhead

// Secret is the key material that the members of a private repository share.
type Secret [32]byte

// NewSecret returns a random secret.
func NewSecret() *Secret {
	var s Secret
	_, _ = rand.Read(s[:]) // crypto/rand never fails
	return &s
}

// derive returns a key for one purpose, independent of those for other purposes.
func (s *Secret) derive(purpose string) (key [32]byte) {
	blake3.DeriveKey("fvc 1 private "+purpose, s[:], key[:])
	return key
}

// Check returns the value for a genesis's SecretCheck, by which a node verifies that it has the
// right secret.
func (s *Secret) Check() [32]byte { return s.derive("check") }

const (
	invitationPrefix = "fvc-invitation-"
	checksumSize     = 4
)

// Invitation encodes the secret as one word to give to a new member. It includes a checksum, to
// catch mistakes in copying.
func (s *Secret) Invitation() string {
	check := s.Check()
	return invitationPrefix + base64.RawURLEncoding.EncodeToString(append(s[:len(s):len(s)], check[:checksumSize]...))
}

// IsInvitation reports whether text starts like an invitation. It does not validate the rest.
func IsInvitation(text string) bool { return strings.HasPrefix(text, invitationPrefix) }

// ParseInvitation decodes what Invitation returned. Its error never includes text, which may be a
// secret.
func ParseInvitation(text string) (*Secret, error) {
	text = strings.TrimSpace(text)
	data, _ := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(text, invitationPrefix))
	var s Secret
	copy(s[:], data)
	if s.Invitation() != text {
		return nil, errors.New("that is no invitation, or part of it is missing")
	}
	return &s, nil
}

// Box encrypts and decrypts with the keys derived from one Secret. A nil Box, as for a repository
// that is not private, leaves bytes unchanged.
type Box struct {
	aead     cipher.AEAD
	nonceKey [32]byte
}

// Box returns the Box for the secret.
func (s *Secret) Box() *Box {
	key := s.derive("encryption")
	aead, _ := chacha20poly1305.NewX(key[:]) // It fails only on a key of another size.
	return &Box{aead, s.derive("nonce")}
}

// Seal encrypts plain. Empty input stays empty. The nonce is a keyed hash of plain, so equal chunks
// encrypt equally and are still stored only once. A hub can therefore see which chunks are equal,
// but learns nothing else from that.
func (b *Box) Seal(plain []byte) []byte {
	if b == nil || len(plain) == 0 {
		return plain
	}
	hasher, _ := blake3.NewKeyed(b.nonceKey[:]) // It fails only on a key of another size.
	_, _ = hasher.Write(plain)
	nonce := hasher.Sum(make([]byte, 0, overhead+len(plain)))[:chacha20poly1305.NonceSizeX]
	return b.aead.Seal(nonce, nonce, plain, nil)
}

// Open decrypts what Seal returned. For any other input it returns nil rather than an error, so
// that every node treats data that cannot be decrypted alike: as empty.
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

// PlainSize returns the size of the plain text in an encrypted text of the given size.
func (b *Box) PlainSize(sealed int64) int64 {
	if b == nil {
		return sealed
	}
	return max(0, sealed-overhead)
}
