package seal

import (
	"bytes"
	"testing"
)

func TestOnlyTheSecretOpensAnUnalteredText(t *testing.T) {
	box, plain := NewSecret().Box(), []byte("the plan")
	sealed := box.Seal(plain)
	if !bytes.Equal(box.Open(sealed), plain) || box.PlainSize(int64(len(sealed))) != int64(len(plain)) ||
		bytes.Contains(sealed, plain) {
		t.Fatalf("sealed as %q", sealed)
	}
	if other := box.Seal([]byte("the plot")); bytes.Equal(other[:24], sealed[:24]) {
		t.Error("two texts share a nonce")
	}
	if NewSecret().Box().Open(sealed) != nil {
		t.Error("another secret opens it")
	}
	for i := range sealed {
		altered := bytes.Clone(sealed)
		altered[i] ^= 1
		if box.Open(altered) != nil || box.Open(sealed[:i]) != nil {
			t.Errorf("it opens although altered or cut at byte %d", i)
		}
	}
}

func TestAMistypedInvitationIsRefused(t *testing.T) {
	secret := NewSecret()
	text := secret.Invitation()
	if got, err := ParseInvitation(" " + text + "\r\n"); err != nil || *got != *secret {
		t.Fatal(err)
	}
	for i := range text {
		if _, err := ParseInvitation(text[:i] + text[i+1:]); err == nil {
			t.Errorf("it passes without byte %d", i)
		}
	}
}

// FuzzOpen reads its input as a sealed text, as a plain one and as an invitation.
func FuzzOpen(f *testing.F) {
	secret := &Secret{1}
	box := secret.Box()
	f.Add(box.Seal([]byte("the plan")))
	f.Add([]byte(secret.Invitation()))
	f.Fuzz(func(t *testing.T, data []byte) {
		if plain := box.Open(data); plain != nil && !bytes.Equal(box.Seal(plain), data) {
			t.Errorf("%x opens, though the secret never sealed it", data)
		}
		sealed := box.Seal(data)
		if !bytes.Equal(box.Open(sealed), data) || box.PlainSize(int64(len(sealed))) != int64(len(data)) {
			t.Errorf("%x does not come back", data)
		}
		if got, err := ParseInvitation(string(data)); err == nil && got.Invitation() != string(bytes.TrimSpace(data)) {
			t.Errorf("%q passes for the invitation %s", data, got.Invitation())
		}
	})
}
