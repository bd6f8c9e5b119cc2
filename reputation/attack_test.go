package reputation

import (
	"math/rand/v2"
	"slices"
	"testing"

	"fvc/objects"
)

// attacker searches at random for a way to make more of the reps that it was given. It uses fresh
// keys, passes reps round, invents time, rotates, and forks anywhere after its gift.
type attacker struct {
	*history
	*rand.Rand
	given   int64
	bases   []*Op // what it may build on; the first comes just before the pioneer's response
	keys    []objects.Key
	commits []*Op
	view    *Ledger // the past of its next operation
}

// newAttacker has the sole pioneer welcome a stranger's commit, and then write what respond adds.
func newAttacker(r *rand.Rand, format int, before, respond func(*history)) *attacker {
	given := 1 + r.Int64N(3)
	kept := anyOf(r, 30-given, given-1) // If the pioneer keeps less, the attacker's forks are the heavier.
	h := newHistory(1, func(g *objects.Genesis) { g.Format, g.Rules.InitialReps = format, given+kept })
	a := &attacker{history: h, Rand: r, given: given, keys: []objects.Key{bob}}
	a.commits = []*Op{h.commit(bob)}
	h.like(ann, a.commits[0], a.given)
	before(h)
	start := len(h.ops) - 1
	respond(h)
	if r.IntN(2) == 0 { // Dislikes give its likes something to answer.
		a.commits = append(a.commits, h.commit(cat))
		h.accept(ann, a.commits[1])
		h.dislike(ann, a.commits[1], kept)
	}
	a.bases = slices.Clone(h.ops[start:])
	if r.IntN(2) == 0 { // It never builds on the response, and so lends that branch no weight.
		a.bases = a.bases[:1]
		h.on(a.bases[0])
	}
	a.view, _ = h.past()
	return a
}

func (a *attacker) move() {
	if a.IntN(40) == 0 {
		base := anyOf(a.Rand, a.bases[0], anyOf(a.Rand, a.bases...))
		a.on(base, anyOf(a.Rand, base, base, a.bases[len(a.bases)-1]))
		a.view, _ = a.past()
	}
	if a.IntN(6) == 0 {
		a.now += anyOf[int64](a.Rand, 12*hour, day, 365*day, -day)
		a.view.Tick(a.now)
	}
	author, other := anyOf(a.Rand, a.keys...), anyOf(a.Rand, a.keys...)
	for try := 0; try < 20 && a.view.Balance(author) < 1; try++ {
		author = anyOf(a.Rand, a.keys...)
	}
	author = a.view.Signer(author)
	amount := 1 + a.Int64N(max(1, a.view.Balance(author)))
	var op *Op
	switch n := a.IntN(20); {
	case n < 8:
		op = a.commit(anyOf(a.Rand, author, author, other))
		a.commits = append(a.commits, op)
	case n < 14:
		op = a.like(author, anyOf(a.Rand, a.commits[:min(len(a.commits), anyOf(a.Rand, 2, 1000))]...), amount)
	case n < 17:
		op = a.vouch(author, anyOf(a.Rand, other, a.freshKey()), anyOf(a.Rand, 1, amount))
	case n < 18:
		op = a.rotate(author, anyOf(a.Rand, other, a.freshKey()))
	case n < 19:
		op = a.trust(author, other)
	default:
		op = a.accept(author, anyOf(a.Rand, a.commits...))
	}
	a.view.Apply(op)
	a.bases = append(a.bases, op)
}

func (a *attacker) freshKey() objects.Key {
	a.keys = append(a.keys, key(100+len(a.keys)))
	return a.keys[len(a.keys)-1]
}

// gains plays an attack. It returns the most reps that the attacker's keys held at any place in the
// order, and the likes that shield its commits in the end.
func (a *attacker) gains(t *testing.T) (held, shielding int64) {
	for range 150 {
		a.move()
	}
	l := NewLedger(a.genesis)
	measure := func(Placement) { held = max(held, l.TotalWorth()-l.record(ann).worth()) }
	must(t, Order(l, a.genesis.ID(), a.ops, measure))
	l.Tick(objects.MaxTime)
	measure(Placement{})
	for _, c := range a.commits {
		shielding += l.Shielding(c.ID)
	}
	return held, shielding - min(shielding, a.welcomeShield(l))
}

// welcomeShield returns how many of the shielding likes are the pioneer's own.
func (a *attacker) welcomeShield(l *Ledger) int64 {
	if a.genesis.Format == 0 && l.Version() == 2 {
		return 0 // The upgrade dropped them.
	}
	return a.given
}

func TestUntrustedKeysGainAtMostThreeForOne(t *testing.T) {
	nothing := func(*history) {}
	for name, scenario := range map[string]struct {
		format          int
		before, respond func(*history)
		safe            bool
	}{
		"rules 1":    {0, nothing, nothing, false},
		"rules 2":    {objects.Format2, nothing, nothing, true},
		"an upgrade": {0, nothing, func(h *history) { h.upgrade(ann) }, true},
		"a withdrawal": {
			objects.Format2, func(h *history) { h.trust(ann, bob) }, func(h *history) { h.withdraw(ann, bob) }, true,
		},
	} {
		var overHeld, overShielded, atBound int
		for seed := range uint64(300) {
			a := newAttacker(rand.New(rand.NewPCG(seed, 1)), scenario.format, scenario.before, scenario.respond)
			held, shielding := a.gains(t)
			if held > 3*a.given {
				overHeld++
			}
			if shielding > 3*a.given {
				overShielded++
			}
			if held == 3*a.given {
				atBound++
			}
		}
		t.Logf("%s: %d held too much, %d shielded too much, %d met the bound", name, overHeld, overShielded, atBound)
		if (overHeld == 0) != scenario.safe || (overShielded == 0) != scenario.safe {
			t.Errorf("%s: the search should find both attacks under rules 1, and neither otherwise", name)
		}
		if name == "rules 2" && atBound == 0 {
			t.Error("the search is too weak to reach the bound")
		}
	}
}

// An author with one rep invents a year for an idle repository. Each of their keys commits once a day,
// and gives its reward to a new key.
func TestDormantRepository(t *testing.T) {
	const budget = 20_000
	for format, want := range map[int]int64{0: 17_048, objects.Format2: 3} {
		h, keys := newHistory(1, func(g *objects.Genesis) { g.Format = format }), []objects.Key{bob}
		h.vouch(ann, bob, 1)
		end := h.now + 365*day
		for first := h.now; h.now < end && len(h.ops)-1+2*len(keys) <= budget; h.now += day {
			for _, k := range keys {
				if h.now > first && len(keys) < budget/16 {
					keys = append(keys, key(100+len(keys)))
					h.vouch(k, keys[len(keys)-1], 1)
				}
			}
			for _, k := range keys {
				h.commit(k)
			}
		}
		_, l := h.order(t, h.ops)
		l.Tick(end)
		equal(t, "the attacker's reps", l.TotalWorth()-l.Balance(ann), want)
	}
}
