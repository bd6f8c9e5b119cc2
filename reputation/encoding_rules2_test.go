package reputation

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"testing"
)

// firstReleaseLedger is what the first release encoded after the operations of firstReleaseHistory.
const firstReleaseLedger = "" +
	"90d4992900000347f1af8de7fd035043b5f778ffd036f76f28836539f4520e9b88ac78d6e6526b1c00b8d76b428996cf5744fdbb" +
	"2cbfbaba787bfc0ab4acd2d21278fcb8a2310e6d971a00f9cb542885b65928bb52934ee3b2e0c80a3693576deb434579d5e98ef5" +
	"bb73930200000102f0860501ffa87e12632bc950eb0acc779283fb2aa40a78435e31ed1ade4a2fbb875c76c6fbfb2da729560a1f" +
	"889faa06c5f3f51b13355c73b1dbe5eb139b9d2c205654d046000247f1af8de7fd035043b5f778ffd036f76f28836539f4520e9b" +
	"88ac78d6e6526bb8d76b428996cf5744fdbb2cbfbaba787bfc0ab4acd2d21278fcb8a2310e6d970002000000"

func firstReleaseHistory() *history {
	h := newHistory(2)
	h.like(ann, h.commit(cat), 2)
	h.commit(dan)
	h.now += hour
	h.dislike(bob, h.commit(cat), 1)
	return h
}

func TestFirstReleasesLedgerIsRead(t *testing.T) {
	data, err := hex.DecodeString(firstReleaseLedger)
	must(t, err)
	h := firstReleaseHistory()
	old, err := DecodeLedger(h.genesis, data)
	must(t, err)
	equalLists(t, "encoded again", old.Encode(), data)
	_, l := h.order(t, h.ops)
	for _, op := range []*Op{h.like(bob, h.ops[2], 1), h.commit(cat)} {
		equal(t, "outcome", old.Apply(op), l.Apply(op))
	}
	old.Tick(h.now + day)
	l.Tick(h.now + day)
	hasBalances(t, old, l.Balance(ann), l.Balance(bob), l.Balance(cat), l.Balance(dan))
}

// A damaged encoding is refused, or else is the one encoding of a ledger that keeps working.
func TestDamagedEncodingsAreRefusedOrSound(t *testing.T) {
	forSeeds(t, 40, 80, func(r *rand.Rand, h *history) {
		_, l := h.order(t, h.ops)
		whole := l.Encode()
		for range 200 {
			data := bytes.Clone(whole)
			data[len(data)-1-r.IntN(1+r.IntN(len(data)))] ^= 1 << r.IntN(6)
			damaged, err := DecodeLedger(h.genesis, data)
			if err != nil {
				continue
			}
			equal(t, "it is canonical", bytes.Equal(damaged.Encode(), data), true)
			for _, op := range h.ops {
				damaged.Apply(op)
			}
			_, err = DecodeLedger(h.genesis, damaged.Encode())
			must(t, err)
		}
	})
}
