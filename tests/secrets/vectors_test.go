package secrets

import (
	"encoding/hex"
	"slices"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/lib/seal"
	"fvc/objects"
)

// A handout of the secret 5, with the older secret 4, in the repository 3. The key with the seed 1 has a
// wrap for its X25519 form, and that with the seed 2 for its derived key. Each number stands for 32 bytes,
// of which the rest are zero.
const recordedHandout = "" +
	"fa194a588a903a09f082d65fbc2d4f92e0550e3816efa33646567a92d1d1d946041ff9be8f05d44b5e47f8074fb58690" +
	"fc22e331092eb916cb8913bef28d21280600000000000000000000000000000000000000000000000000000000000000" +
	"026b79c57e6a095239282c04818e96112f3f03a4001ba97a564c23852a3f1ea5fc01de40b4f7d793e987219f26b6b945" +
	"f99744d67d94ced66405b8449698a1ff85241f17b9c5329e4dcea5aedd8d34ef3f554cdad0a6cd1b4a2547a3ff692581" +
	"f6a76439530a66b0c9bddd126127dc144158cecc1507dc1ddd7295951c290888f095adb9044d1b73d696e6df065d683b" +
	"d4fc00a0748f77daa8bcde128f582dfb4b0960dbc898603a5c74bf5bf054b5353a1a602c66bcd3fcc954738b186bac70" +
	"873c3bed102cc3f3b69410fcb2f1a2ade16fe95bf11a822bdb3de17346c7a741e58de7012e87762950e76061f585466b" +
	"30a9af4cd3b243b52282fa55da2c18d21572ed7848f1abd4091893032742cfdbd3756e5a1c220db54aad9ee7b5c5be34" +
	"a0800992626e2181a379d5fdebee9e0757736041a793bb63c862f2e07b74a55f7600d20c2d15a9660223bc297c"

const recordedInvitation = "fvc-invitation-" +
	"BAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAFAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAALVcFHI"

func TestARecordedHandoutStillOpens(t *testing.T) {
	handout := must(seal.DecodeHandout(must(hex.DecodeString(recordedHandout))))
	for _, key := range []objects.Signer{objects.NewSigner([32]byte{1}), signsOnly{objects.NewSigner([32]byte{2})}} {
		wrap, _ := handout.WrapOf(key.Key())
		got := must(authoring.Unwrap(key, objects.ID{3}, handout.Check, wrap))
		if got == nil || *got != (seal.Secret{5}) {
			t.Errorf("%s unwraps %v", key.Key().Short(), got)
		}
	}
	if older := handout.OpenOlder(&seal.Secret{5}); !slices.Equal(older, []seal.Secret{{4}}) {
		t.Errorf("the older secrets are %v", older)
	}
	if got := (&seal.Secret{4}).Invitation(seal.Secret{5}); got != recordedInvitation {
		t.Errorf("the invitation is %s", got)
	}
}
