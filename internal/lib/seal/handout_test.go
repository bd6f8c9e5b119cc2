package seal

import (
	"bytes"
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/sha512"
	"slices"
	"testing"
)

var testRepository = repositoryID{9}

func testMember(t testing.TB) (signingKey, *ecdh.PrivateKey) {
	seed := make([]byte, ed25519.SeedSize)
	expanded := sha512.Sum512(seed)
	private, err := ecdh.X25519().NewPrivateKey(expanded[:32])
	if err != nil {
		t.Fatal(err)
	}
	return signingKey(ed25519.NewKeyFromSeed(seed)[ed25519.SeedSize:]), private
}

func TestAWrapOpensOnlyWhereItBelongs(t *testing.T) {
	member, converted := testMember(t)
	derived, err := KeyFromSignature([]byte("a signature"))
	if err != nil {
		t.Fatal(err)
	}
	secret := NewSecret()
	for _, c := range []struct {
		published  ReceivingKey
		key, wrong *ecdh.PrivateKey
	}{{ReceivingKey{}, converted, derived}, {ReceivingKey(derived.PublicKey().Bytes()), derived, converted}} {
		w := secret.WrapFor(testRepository, member, c.published)
		if got := w.Unwrap(testRepository, secret.Check(), c.key); got == nil || *got != *secret {
			t.Errorf("derived %v: its member cannot unwrap it", w.Derived)
		}
		renamed := w
		renamed.Member[0]++
		if w.Unwrap(testRepository, secret.Check(), c.wrong) != nil ||
			w.Unwrap(repositoryID{}, secret.Check(), c.key) != nil ||
			w.Unwrap(testRepository, NewSecret().Check(), c.key) != nil ||
			renamed.Unwrap(testRepository, secret.Check(), c.key) != nil {
			t.Errorf("derived %v: it opens for another key, repository, check or member", w.Derived)
		}
	}
}

// Anyone could open what was wrapped for a point of low order.
func TestNothingIsWrappedForAWeakKey(t *testing.T) {
	secret := NewSecret()
	for _, w := range []Wrap{
		secret.WrapFor(testRepository, signingKey{1}, ReceivingKey{}),
		secret.WrapFor(testRepository, signingKey{2}, ReceivingKey{}),
		secret.WrapFor(testRepository, signingKey{}, ReceivingKey{1}),
	} {
		if w.Sealed != [wrapSize]byte{} {
			t.Errorf("the wrap for %x holds something", w.Member[:1])
		}
	}
}

func TestALaterSecretOpensOnlyItsOwnNonce(t *testing.T) {
	first, later := NewSecret(), NewSecret()
	ring, nonce := NewRing(first, []Secret{*later}), make([]byte, 24)
	if ring.Open(later.Box().aead.Seal(nonce, nonce, []byte("text"), nil)) != nil {
		t.Error("a later secret opens bytes with another nonce")
	}
	for _, sealed := range [][]byte{
		first.Box().aead.Seal(nonce, nonce, []byte("text"), nil), later.Box().Seal([]byte("text")),
	} {
		if got := ring.Open(sealed); string(got) != "text" {
			t.Errorf("got %q", got)
		}
	}
}

func TestAnInvitationCarriesLaterSecrets(t *testing.T) {
	text := (&Secret{1}).Invitation(Secret{2}, Secret{3})
	first, later, err := ReadInvitation(text)
	if err != nil || *first != (Secret{1}) || !slices.Equal(later, []Secret{{2}, {3}}) {
		t.Errorf("got %v, %v, %v", first, later, err)
	}
	for end := range len(text) {
		if _, _, err := ReadInvitation(text[:end]); err == nil {
			t.Errorf("its first %d characters pass", end)
		}
	}
}

func FuzzHandout(f *testing.F) {
	member, key := testMember(f)
	secret, older := &Secret{1}, []Secret{{2}, {3}}
	sample := &Handout{ReceivingKey: ReceivingKey{4}}
	f.Add(sample.Encode())
	sample.SetSecret(secret, older)
	sample.Wraps = []Wrap{secret.WrapFor(testRepository, member, ReceivingKey{})}
	if decoded, err := DecodeHandout(sample.Encode()); err != nil || len(decoded.OpenOlder(secret)) != len(older) {
		f.Fatalf("the sample does not give its older secrets: %v", err)
	}
	f.Add(sample.Encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		h, err := DecodeHandout(data)
		if err != nil {
			return
		}
		if !bytes.Equal(h.Encode(), data) {
			t.Fatalf("%x has a second encoding", data)
		}
		if wrap, found := h.WrapOf(member); found {
			if got := wrap.Unwrap(testRepository, h.Check, key); got != nil && got.Check() != h.Check {
				t.Fatal("it unwraps another secret than it names")
			}
		}
		for _, s := range h.OpenOlder(secret) {
			if !slices.Contains(h.Older, s.Check()) {
				t.Fatal("it gives an older secret that it does not name")
			}
		}
	})
}
