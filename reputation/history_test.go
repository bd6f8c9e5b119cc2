package reputation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"fvc/objects"
)

const (
	hour = 3600
	day  = 24 * hour
)

func key(n int) objects.Key { return objects.Key(objects.Hash(fmt.Append(nil, "key ", n))) }

var ann, bob, cat, dan, eve = key(0), key(1), key(2), key(3), key(4)

// history builds a list of operations. Each has the previous one as its parent, unless on is
// called.
type history struct {
	genesis *objects.Genesis
	ops     []*Op
	now     int64
	parents []objects.ID // of the next operation
}

// newHistory starts a history. Its pioneers are the first of ann, bob and so on.
func newHistory(pioneers int, amend ...func(*objects.Genesis)) *history {
	g := &objects.Genesis{Name: "test", Mode: objects.ModeOpen, Rules: objects.DefaultRules()}
	for i := range pioneers {
		g.Pioneers = append(g.Pioneers, key(i))
	}
	slices.SortFunc(g.Pioneers, objects.Key.Compare)
	for _, f := range amend {
		f(g)
	}
	return &history{genesis: g, now: 1000 * day, parents: []objects.ID{g.ID()}}
}

// on sets the parents of the next operation. Nil is the genesis.
func (h *history) on(parents ...*Op) *history {
	h.parents = nil
	for _, p := range parents {
		if p == nil {
			h.parents = append(h.parents, h.genesis.ID())
		} else if !slices.Contains(h.parents, p.ID) {
			h.parents = append(h.parents, p.ID)
		}
	}
	return h
}

func (h *history) write(op Op) *Op {
	op.ID, op.Time, op.Parents = objects.Hash(fmt.Append(nil, len(h.ops), h.now)), h.now, h.parents
	h.ops, h.parents = append(h.ops, &op), []objects.ID{op.ID}
	return &op
}

func (h *history) commit(author objects.Key) *Op {
	return h.write(Op{Kind: objects.KindCommit, Author: author})
}

func (h *history) like(voter objects.Key, target *Op, n int64) *Op {
	return h.write(Op{Kind: objects.KindLike, Author: voter, Target: target.ID, Payee: target.Author, Amount: n})
}

func (h *history) dislike(voter objects.Key, target *Op, n int64) *Op {
	return h.write(Op{Kind: objects.KindDislike, Author: voter, Target: target.ID, Payee: target.Author, Amount: n})
}

func (h *history) vouch(voter, payee objects.Key, n int64) *Op {
	return h.write(Op{Kind: objects.KindVouch, Author: voter, Payee: payee, Amount: n})
}

func (h *history) tag(author objects.Key, target *Op) *Op {
	return h.write(Op{Kind: objects.KindTag, Author: author, Target: target.ID})
}

func (h *history) yield(author objects.Key) *Op {
	return h.write(Op{Kind: objects.KindYield, Author: author})
}

// step is one operation in a computed order.
type step struct {
	id      objects.ID
	trunk   bool
	outcome Outcome
}

func recordSteps(steps *[]step, ops []*Op) func(Placement) {
	return func(p Placement) { *steps = append(*steps, step{ops[p.Index].ID, p.Trunk, p.Outcome}) }
}

// order orders ops, a part of h, from the genesis on.
func (h *history) order(t testing.TB, ops []*Op) (steps []step, l *Ledger) {
	t.Helper()
	l = NewLedger(h.genesis)
	must(t, Order(l, h.genesis.ID(), ops, recordSteps(&steps, ops)))
	return steps, l
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}

func equalLists[T comparable](t testing.TB, what string, got, want []T) {
	t.Helper()
	equal(t, what+": length", len(got), len(want))
	for i := range got {
		if got[i] != want[i] {
			t.Fatalf("%s, item %d: got %+v, want %+v", what, i, got[i], want[i])
		}
	}
}

func sameState(t testing.TB, got, want *Ledger) {
	t.Helper()
	equalLists(t, "encoded ledger", got.Encode(), want.Encode())
	equal(t, "total worth", got.TotalWorth(), want.TotalWorth())
}

func shuffled[T any](r *rand.Rand, items []T) []T {
	items = slices.Clone(items)
	r.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	return items
}

// forSeeds checks a property on random histories of up to size operations. Half of them have only
// what rules 1 know, and half have every kind.
func forSeeds(t *testing.T, seeds, size int, check func(r *rand.Rand, h *history)) {
	seed := 0
	defer func() {
		if t.Failed() {
			t.Logf("with seed %d", seed)
		}
	}()
	for ; seed < 2*seeds; seed++ {
		r, draw := rand.New(rand.NewPCG(uint64(seed), 0)), randomHistory
		if seed >= seeds {
			draw = randomHistoryOfAllKinds
		}
		check(r, draw(r, 1+r.IntN(size)))
	}
}

// randomHistory mixes commits, votes, tags and yields, honest or not. Each history has its own rules,
// pace, and tendency to diverge and merge.
func randomHistory(r *rand.Rand, size int) *history {
	h := newHistory(1+r.IntN(5), func(g *objects.Genesis) {
		g.Rules.MaxBalance = []int64{3, 8, 30}[r.IntN(3)]
		g.Rules.RipenTime = []int64{hour, day}[r.IntN(2)]
		g.Rules.StackDepth = 1 + r.Int64N(3)
		if r.IntN(4) == 0 {
			g.Importer, g.Imported = key(r.IntN(6)), 1+r.Int64N(3)
		}
	})
	people := len(h.genesis.Pioneers) + 1 + r.IntN(6)
	pace, forks, merges := []int64{1, 600, 4 * hour}[r.IntN(3)], r.Float64()*0.7, r.Float64()*0.5
	pick := func(ops []*Op) *Op {
		if r.IntN(2) == 0 {
			ops = ops[max(0, len(ops)-3):]
		}
		return ops[r.IntN(len(ops))]
	}
	commits := []*Op{h.commit(ann)}
	for len(h.ops) < size {
		h.now += r.Int64N(3*pace) - pace/2
		parents := []*Op{h.ops[len(h.ops)-1]}
		if r.Float64() < forks {
			parents[0] = pick(h.ops)
			if r.IntN(8) == 0 {
				parents[0] = nil
			}
		}
		for r.Float64() < merges {
			parents = append(parents, pick(h.ops))
		}
		author, target, amount := key(r.IntN(1+r.IntN(people))), pick(commits), 1+r.Int64N(1+r.Int64N(4))
		if r.IntN(2) == 0 {
			h.on(append(parents, target)...)
		} else {
			h.on(parents...)
		}
		switch n := r.IntN(20); {
		case n < 9:
			op := h.on(parents...).commit(key(r.IntN(people)))
			commits = append(commits, op)
			if r.IntN(12) == 0 {
				op.Size = h.genesis.Rules.SizeUnit << r.IntN(8)
			}
		case n < 15:
			h.like(author, target, amount)
		case n < 17:
			h.dislike(author, target, amount)
		case n < 18:
			h.vouch(author, key(r.IntN(people)), amount)
		case n < 19:
			h.tag(author, target)
		default:
			h.yield(author)
		}
	}
	return h
}
