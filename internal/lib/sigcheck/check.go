// Package sigcheck verifies Ed25519 signatures. It accepts the same signatures as crypto/ed25519,
// with one exception: it rejects keys of small order, such as all zeros, for which anyone can forge
// a signature.
//
// # Why not crypto/ed25519 alone
//
// A clone or a verify checks the signature of every operation, and most are by a few keys. After an
// import, all are by one. crypto/ed25519 cannot reuse work between signatures. This package calls it
// for a key's first signatures, and then builds a table of the key's multiples, with which a check
// takes 64 point additions and no doublings. That is two to three times as fast when a few keys sign
// everything, and up to a quarter slower when no table gets used (see BenchmarkAgainstEd25519 and
// docs/performance.md).
//
// Batch verification is not an option: it disagrees with crypto/ed25519 on some crafted signatures,
// and all nodes must agree on which operations are valid. The table evaluates the same equation as
// crypto/ed25519, one signature at a time.
package sigcheck

import (
	"crypto/ed25519"
	"crypto/sha512"
	"sync"
	"sync/atomic"

	"filippo.io/edwards25519"

	"fvc/internal/lib/lru"
)

type (
	publicKey = [ed25519.PublicKeySize]byte
	signature = [ed25519.SignatureSize]byte
)

const (
	// tableAfter is how many signatures of a key are checked before it gets a table. That many
	// checks cost several times as much as building the table, which bounds the loss if the table
	// is never used again.
	tableAfter = 256
	// watchedKeys is how many recently used keys are tracked. It bounds the memory for tables,
	// which take half a megabyte each.
	watchedKeys = 16
)

// recentKey is the state of a key whose signatures were checked recently.
type recentKey struct {
	checks atomic.Int64
	table  atomic.Pointer[multiples] // of the key's negation
}

var recentKeys = lru.New[publicKey, *recentKey](watchedKeys)

// Verify reports whether key signed message. It is safe for concurrent use.
func Verify(key publicKey, message []byte, sig signature) bool {
	k, ok := recentKeys.Get(key)
	if !ok {
		if !canSign(key) {
			return false
		}
		k = new(recentKey)
		recentKeys.Put(key, k, 1)
	}
	if k.checks.Add(1) == tableAfter {
		k.table.Store(tableFor(key))
	}
	if table := k.table.Load(); table != nil {
		return table.verify(key, message, sig)
	}
	return ed25519.Verify(key[:], message, sig[:])
}

// canSign reports whether key is a point of the curve, and not of small order.
func canSign(key publicKey) bool {
	point, err := new(edwards25519.Point).SetBytes(key[:])
	return err == nil && point.MultByCofactor(point).Equal(edwards25519.NewIdentityPoint()) == 0
}

// tableFor returns the multiples of the key's negation, or nil if the key is not a point of the
// curve.
func tableFor(key publicKey) *multiples {
	point, err := new(edwards25519.Point).SetBytes(key[:])
	if err != nil {
		return nil
	}
	return multiplesOf(point.Negate(point))
}

// generatorTable returns the multiples of the base point B.
var generatorTable = sync.OnceValue(func() *multiples { return multiplesOf(edwards25519.NewGeneratorPoint()) })

// verify checks a signature (R, S) by the key A: R must be exactly the canonical encoding of [S]B -
// [k]A, where k is the hash of R, A and the message.
func (minusA *multiples) verify(key publicKey, message []byte, sig signature) bool {
	s, err := edwards25519.NewScalar().SetCanonicalBytes(sig[32:])
	if err != nil {
		return false
	}
	digest := sha512.Sum512(append(append(sig[:32:32], key[:]...), message...))
	k, _ := edwards25519.NewScalar().SetUniformBytes(digest[:]) // It fails only on another length.
	var sum extendedPoint
	sum.y.One()
	sum.z.One()
	generatorTable().addTo(&sum, s)
	minusA.addTo(&sum, k)
	r, err := new(edwards25519.Point).SetExtendedCoordinates(&sum.x, &sum.y, &sum.z, &sum.t)
	return err == nil && [32]byte(r.Bytes()) == [32]byte(sig[:32])
}
