package reputation

import (
	"errors"
	"math/rand/v2"
	"testing"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

func TestCopyingAtAnyPointChangesNothing(t *testing.T) {
	forSeeds(t, 200, 150, func(r *rand.Rand, h *history) {
		l, copied := NewLedger(h.genesis), NewLedger(h.genesis)
		for _, op := range h.ops {
			switch r.IntN(4) {
			case 0:
				copied = copied.Clone()
			case 1:
				var err error
				copied, err = DecodeLedger(h.genesis, copied.Encode())
				must(t, err)
			}
			equal(t, "outcome", copied.Apply(op), l.Apply(op))
			sameState(t, copied, l)
		}
	})
}

func TestEqualStatesEncodeEqually(t *testing.T) {
	h, a, _ := start(t, 1)
	b := a.Clone()
	for _, op := range []*Op{h.vouch(ann, bob, 1), h.vouch(ann, cat, 2), h.yield(dan)} {
		a.Apply(op)
	}
	for _, op := range []*Op{h.vouch(ann, dan, 3), h.vouch(dan, cat, 2), h.vouch(dan, bob, 1)} {
		b.Apply(op)
	}
	sameState(t, a, b)
}

func TestDecodeRefusesEveryTruncation(t *testing.T) {
	forSeeds(t, 5, 80, func(_ *rand.Rand, h *history) {
		_, l := h.order(t, h.ops)
		data := l.Encode()
		for n := range data {
			if _, err := DecodeLedger(h.genesis, data[:n]); !errors.Is(err, codec.ErrMalformed) {
				t.Fatalf("%d of %d bytes: got %v", n, len(data), err)
			}
		}
	})
}

func TestDecodeRefusesImpossibleStates(t *testing.T) {
	g := newHistory(1).genesis
	encode := func(accounts [][3]byte, rest ...byte) []byte {
		data := []byte{9, 0, 0, byte(len(accounts))}
		for _, a := range accounts { // the key's first byte, twice the balance, activity
			k := objects.Key{a[0]}
			data = append(append(data, k[:]...), a[1], a[2])
		}
		w := codec.Writer(append(data, rest...))
		NewLedger(g).governance.write(&w)
		return w
	}
	one := [][3]byte{{1, 2, 0}}
	_, err := DecodeLedger(g, encode(one, 1, 0, 9, 1, 0, 5, 0))
	must(t, err)
	for name, data := range map[string][]byte{
		"over the cap":          encode([][3]byte{{1, 62, 0}}, 0, 0, 0),
		"empty account":         encode([][3]byte{{1, 0, 0}}, 0, 0, 0),
		"active for nothing":    encode([][3]byte{{1, 2, 1}}, 0, 0, 0),
		"repeated key":          encode([][3]byte{{1, 2, 0}, {1, 2, 0}}, 0, 0, 0),
		"nobody's deposit":      encode(one, 1, 1, 0, 0, 0),
		"deposits out of order": encode(one, 2, 0, 1, 0, 2, 0, 0),
		"ripens twice":          encode(one, 0, 2, 0, 5, 0, 5, 0),
		"trailing byte":         encode(one, 0, 0, 0, 0),
	} {
		if _, err := DecodeLedger(g, data); !errors.Is(err, codec.ErrMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzDecodeLedger(f *testing.F) {
	g := newHistory(3).genesis
	var h *history
	for seed := range uint64(8) {
		h = randomHistory(rand.New(rand.NewPCG(seed, 0)), 30)
		l := NewLedger(g)
		for _, op := range h.ops {
			l.Apply(op)
		}
		f.Add(l.Encode())
	}
	for seed := range uint64(40) {
		all := randomHistoryOfAllKinds(rand.New(rand.NewPCG(seed, 0)), 60)
		if all.genesis.Mode == objects.ModeOpen && all.genesis.Imported == 0 {
			_, l := all.order(f, all.ops)
			f.Add(l.Encode())
			h.ops = append(h.ops, all.ops[40:]...)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		l, err := DecodeLedger(g, data)
		if err != nil {
			return
		}
		equalLists(t, "encoding", l.Encode(), data)
		for _, op := range h.ops {
			l.Apply(op)
		}
		again, err := DecodeLedger(g, l.Encode())
		must(t, err)
		sameState(t, again, l)
	})
}
