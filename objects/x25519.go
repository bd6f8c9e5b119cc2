package objects

import (
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/sha512"
)

// X25519 returns the same private key for key exchange, by the usual map: Ed25519 and X25519 then share
// their scalar. It is how the member of a private repository unwraps a new secret.
func (p privateKey) X25519() (*ecdh.PrivateKey, error) {
	expanded := sha512.Sum512(p[:ed25519.SeedSize])
	return ecdh.X25519().NewPrivateKey(expanded[:32])
}
