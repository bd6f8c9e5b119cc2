package reputation

import (
	"math/rand/v2"
	"testing"

	"fvc/objects"
)

// crowd starts a history in which the given number of authors have 3 reps each.
func crowd(authors int) *history {
	return newHistory(authors, func(g *objects.Genesis) { g.Rules.InitialReps = 3 * int64(authors) })
}

// community writes commits and votes, with a side commit and its merge every ten operations.
func community(authors, size int) *history {
	h, r := crowd(authors), rand.New(rand.NewPCG(1, 0))
	anyone := func() objects.Key { return key(r.IntN(authors)) }
	for tip := h.commit(ann); len(h.ops) < size; {
		h.now += 1800
		side := h.on(tip).commit(anyone())
		h.on(tip)
		for range 6 {
			tip = h.commit(anyone())
		}
		tip = h.on(tip, side).commit(anyone())
		if r.IntN(20) == 0 {
			h.dislike(anyone(), tip, 1)
		} else {
			h.like(anyone(), side, 1)
		}
		tip = h.commit(anyone())
	}
	return h
}

// communityUnderRules2 writes every kind that an open repository has, with a fork and a merge every
// ten operations or so. Its council of three upgrades first, and trusts the other authors one by one.
func communityUnderRules2(authors, size int) *history {
	h, r := newHistory(3), rand.New(rand.NewPCG(1, 0))
	h.upgrade(ann)
	h.upgrade(bob)
	tip, signers, fresh := h.upgrade(cat), []objects.Key{ann, bob, cat}, 3
	newKey := func() objects.Key { fresh++; return key(fresh) }
	anyone := func() objects.Key { return signers[r.IntN(len(signers))] }
	for round := 0; len(h.ops) < size; round++ {
		h.now += 1800
		side, stranger := h.on(tip).commit(anyone()), h.on(tip).commit(newKey())
		h.on(tip)
		if len(signers) < authors {
			signers = append(signers, newKey())
			h.trust(signers[0], signers[len(signers)-1])
		}
		for range 4 {
			tip = h.commit(anyone())
		}
		h.on(tip, side, stranger).accept(anyone(), stranger)
		tip = h.like(anyone(), side, 1)
		switch i := r.IntN(len(signers)); round % 20 {
		case 0:
			tip = h.dislike(anyone(), side, 3)
		case 1:
			tip = h.retract(side.Author, side)
		case 2:
			old := signers[i]
			signers[i] = newKey()
			tip = h.rotate(old, signers[i])
		case 3:
			if i >= 3 {
				h.withdraw(signers[0], signers[i])
				tip = h.trust(signers[0], signers[i])
			}
		}
	}
	return h
}

// branches writes chains that all start at the genesis.
func branches(authors, count, length int) *history {
	h := crowd(authors)
	for i := range count {
		h.on(nil)
		for j := range length {
			h.now += 60
			h.commit(key((i + 7*j) % authors))
		}
	}
	return h
}

// comb writes a chain with an unmerged side commit every ten operations.
func comb(authors, size int) *history {
	h := crowd(authors)
	for tip := h.commit(ann); len(h.ops) < size; {
		h.now += 1800
		h.commit(key(len(h.ops) / 10 % authors))
		h.on(tip)
		for range 9 {
			tip = h.commit(key(len(h.ops) * 7 % authors))
		}
	}
	return h
}

// ladder is the worst case for Admit: each operation starts at the genesis and
// merges all before it, so no two share a past.
func ladder(author objects.Key, size int) *history {
	h := crowd(1)
	for last := h.commit(author); len(h.ops) < size; {
		last = h.on(nil, last).commit(author)
	}
	return h
}

var benchmarkHistories = []struct {
	name  string
	build func() *history
}{
	{"community", func() *history { return community(3000, 100_000) }},
	{"community-rules-2", func() *history { return communityUnderRules2(3000, 100_000) }},
	{"ties", func() *history { return community(1, 100_000) }},
	{"chain", func() *history { return branches(3000, 1, 100_000) }},
	{"old-forks", func() *history { return branches(3000, 1000, 100) }},
	{"heads-one-author", func() *history { return branches(1, 10_000, 1) }},
	{"heads-distinct", func() *history { return branches(10_000, 10_000, 1) }},
	{"comb-one-author", func() *history { return comb(1, 100_000) }},
	{"comb", func() *history { return comb(3000, 100_000) }},
	{"ladder", func() *history { return ladder(ann, 1000) }},
	{"ladder-stranger", func() *history { return ladder(eve, 10_000) }},
}

func BenchmarkOrder(b *testing.B) {
	for _, sample := range benchmarkHistories {
		b.Run(sample.name, func(b *testing.B) {
			h := sample.build()
			for b.Loop() {
				must(b, Order(NewLedger(h.genesis), h.genesis.ID(), h.ops, nil))
			}
		})
	}
}

func BenchmarkAdmit(b *testing.B) {
	for _, sample := range benchmarkHistories {
		b.Run(sample.name, func(b *testing.B) {
			h := sample.build()
			for b.Loop() {
				_, err := Admit(NewLedger(h.genesis), h.genesis.ID(), nil, h.ops, nil, nil)
				must(b, err)
			}
		})
	}
}

// BenchmarkLedger measures single steps on a ledger with as many pioneers as a policy can name.
func BenchmarkLedger(b *testing.B) { benchmarkLedger(b, community(objects.MaxPolicyKeys, 20_000)) }

// BenchmarkLedgerUnderRules2 does the same with about 10,000 each of keys and tallies.
func BenchmarkLedgerUnderRules2(b *testing.B) {
	benchmarkLedger(b, communityUnderRules2(3000, 100_000))
}

func benchmarkLedger(b *testing.B, h *history) {
	_, l := h.order(b, h.ops)
	next := []*Op{h.commit(ann)}
	data, tip := l.Encode(), next[0].Parents[0]
	run := func(name string, f func() error) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if err := f(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	run("clone", func() error { l.Clone(); return nil })
	run("encode", func() error { l.Encode(); return nil })
	run("decode", func() error { _, err := DecodeLedger(h.genesis, data); return err })
	run("admit-one", func() error { _, err := Admit(l, tip, nil, next, nil, nil); return err })
	run("order-one", func() error { next[0].Time += hour; return Order(l, tip, next, nil) })
}

// BenchmarkWelcomes keeps thousands of deposits open whose authors are passive.
func BenchmarkWelcomes(b *testing.B) {
	h := crowd(10_000)
	for i := range 20_000 {
		h.now++
		h.like(key(i%10_000), h.commit(key(10_000+i)), 1)
	}
	for b.Loop() {
		must(b, Order(NewLedger(h.genesis), h.genesis.ID(), h.ops, nil))
	}
}
