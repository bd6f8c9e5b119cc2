// Package seal encrypts the objects of a private repository with XChaCha20-Poly1305, under secrets
// that its members share, and hands a new secret to them with HPKE.
package seal

import (
	"crypto/cipher"
	"crypto/rand"
	"crypto/subtle"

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

// Check names a secret in public, and lets a node verify that it has the right one.
type Check = [32]byte

// Check returns the secret's check. That of a repository's first secret is in its genesis.
func (s *Secret) Check() Check { return s.derive("check") }

// Join returns the bytes of some secrets, one after the other.
func Join(secrets []Secret) (data []byte) {
	for _, s := range secrets {
		data = append(data, s[:]...)
	}
	return data
}

// Split reverses Join. It ignores bytes that are left over.
func Split(data []byte) (secrets []Secret) {
	for ; len(data) >= len(Secret{}); data = data[len(Secret{}):] {
		secrets = append(secrets, Secret(data))
	}
	return secrets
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
	nonce := b.appendNonce(make([]byte, 0, overhead+len(plain)), plain)
	return b.aead.Seal(nonce, nonce, plain, nil)
}

func (b *Box) appendNonce(empty, plain []byte) []byte {
	hasher, _ := blake3.NewKeyed(b.nonceKey[:]) // It fails only on a key of another size.
	_, _ = hasher.Write(plain)
	return hasher.Sum(empty)[:chacha20poly1305.NonceSizeX]
}

// openStrictly is Open that also requires the nonce that Seal would choose. Poly1305 alone would let
// someone with two secrets make bytes that open under both, and show members different files.
func (b *Box) openStrictly(sealed []byte) []byte {
	plain := b.Open(sealed)
	if plain == nil {
		return nil
	}
	if subtle.ConstantTimeCompare(b.appendNonce(nil, plain), sealed[:chacha20poly1305.NonceSizeX]) != 1 {
		return nil
	}
	return plain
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
