package sigcheck

import (
	"bytes"
	"crypto/ed25519"
	"crypto/sha512"
	"encoding/hex"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"filippo.io/edwards25519"
)

// smallOrderPoints returns the eight points of small order, on which implementations of Ed25519
// disagree.
func smallOrderPoints(t *testing.T) (points []*edwards25519.Point) {
	encoded, _ := hex.DecodeString("c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a")
	eighth, err := new(edwards25519.Point).SetBytes(encoded)
	if err != nil {
		t.Fatal(err)
	}
	for p := edwards25519.NewIdentityPoint(); len(points) < 8; p = new(edwards25519.Point).Add(p, eighth) {
		points = append(points, p)
	}
	return points
}

// plusOrder adds the group's order to a signature's S, which gives a non-canonical encoding of the
// same scalar.
func plusOrder(sig signature) signature {
	order, _ := new(big.Int).SetString("1000000000000000000000000000000014def9dea2f79cd65812631a5cf5d3ed", 16)
	s := sig[32:]
	slices.Reverse(s)
	order.Add(order, new(big.Int).SetBytes(s)).FillBytes(s)
	slices.Reverse(s)
	return sig
}

func TestTableAcceptsWhatEd25519Does(t *testing.T) {
	random, small := rand.NewChaCha8([32]byte{}), smallOrderPoints(t)
	reduce := func(data []byte) *edwards25519.Scalar {
		digest := sha512.Sum512(data)
		s, _ := edwards25519.NewScalar().SetUniformBytes(digest[:])
		return s
	}
	times := func(s *edwards25519.Scalar, plus *edwards25519.Point) [32]byte {
		p := new(edwards25519.Point).ScalarBaseMult(s)
		return [32]byte(p.Add(p, plus).Bytes())
	}
	zero, secret := edwards25519.NewScalar(), reduce([]byte("secret"))
	// Two non-canonical encodings of the identity: with y above the prime, and with a negative zero
	// for x.
	nonCanonical := [][32]byte{
		[32]byte(slices.Concat([]byte{0xee}, bytes.Repeat([]byte{0xff}, 30), []byte{0x7f})),
		{0: 1, 31: 0x80},
	}
	secrets := map[publicKey]*edwards25519.Scalar{nonCanonical[0]: zero, nonCanonical[1]: zero}
	for _, p := range small {
		secrets[times(secret, p)], secrets[times(zero, p)] = secret, zero
	}
	for key, secret := range secrets {
		table, accepted := tableFor(key), 0
		for i := range 96 {
			nonce, message := reduce([]byte{byte(i)}), []byte{byte(i)}
			r := times(nonce, small[i%len(small)])
			if i < len(nonCanonical) {
				nonce, r = zero, nonCanonical[i]
			}
			s := edwards25519.NewScalar().MultiplyAdd(reduce(slices.Concat(r[:], key[:], message)), secret, nonce)
			sig := signature(slices.Concat(r[:], s.Bytes()))
			flipped := sig
			flipped[random.Uint64()%64] ^= 1 << (random.Uint64() % 8)
			for _, sig := range []signature{sig, flipped, plusOrder(sig)} {
				want := ed25519.Verify(key[:], message, sig[:])
				if got := table.verify(key, message, sig); got != want {
					t.Fatalf("key %x, signature %x: accepted is %v, and crypto/ed25519 says %v", key, sig, got, want)
				} else if got {
					accepted++
				}
			}
		}
		if accepted == 0 {
			t.Errorf("key %x: no signature was good, so the test shows nothing", key)
		}
	}
}

func TestVerifyBeforeAndAfterTheTable(t *testing.T) {
	private := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	key, offCurve := publicKey(private[ed25519.SeedSize:]), publicKey{2}
	for i := range 2 * tableAfter {
		message := []byte{byte(i), byte(i >> 8)}
		sig := signature(ed25519.Sign(private, message))
		if !Verify(key, message, sig) || Verify(key, message[:1], sig) || Verify(offCurve, message, sig) {
			t.Fatalf("check %d went wrong", i)
		}
	}
}

func TestNoKeyOfSmallOrderSigns(t *testing.T) {
	blank := signature{1} // R is the identity, and S is zero.
	for _, point := range smallOrderPoints(t) {
		key, forged := publicKey(point.Bytes()), 0
		for i := range 64 {
			if ed25519.Verify(key[:], []byte{byte(i)}, blank[:]) {
				forged++
			}
			if Verify(key, []byte{byte(i)}, blank) {
				t.Fatalf("%x has signed message %d", key, i)
			}
		}
		if forged == 0 {
			t.Errorf("crypto/ed25519 takes no forgery for %x, which tests too little", key)
		}
	}
}
