package reputation

import (
	"math/rand/v2"
	"slices"
	"testing"

	"fvc/objects"
)

func underRules2(g *objects.Genesis) { g.Format = objects.Format2 }

func inMode(mode objects.Mode) func(*objects.Genesis) {
	return func(g *objects.Genesis) { g.Mode = mode }
}

func ascending(keys ...objects.Key) []objects.Key {
	return slices.Compact(slices.SortedFunc(slices.Values(keys), objects.Key.Compare))
}

// write2 writes an operation in format 2.
func (h *history) write2(kind objects.Kind, author, payee objects.Key) *Op {
	return h.write(Op{Kind: kind, Format: objects.Format2, Author: author, Payee: payee})
}

func (h *history) upgrade(by objects.Key) *Op {
	return h.write2(objects.KindUpgrade, by, objects.Key{})
}
func (h *history) secret(by objects.Key) *Op      { return h.write2(objects.KindSecret, by, objects.Key{}) }
func (h *history) trust(by, k objects.Key) *Op    { return h.write2(objects.KindTrust, by, k) }
func (h *history) withdraw(by, k objects.Key) *Op { return h.write2(objects.KindWithdraw, by, k) }
func (h *history) rotate(by, k objects.Key) *Op   { return h.write2(objects.KindRotate, by, k) }

// yield2 writes a yield in format 2.
func (h *history) yield2(author objects.Key) *Op {
	parents := slices.DeleteFunc(slices.Clone(h.ops), func(op *Op) bool { return !slices.Contains(h.parents, op.ID) })
	op := h.write2(objects.KindYield, author, objects.Key{})
	op.Former = FormerSigners(author, parents)
	return op
}

func (h *history) retract(author objects.Key, target *Op) *Op {
	op := h.write2(objects.KindRetract, author, target.Author)
	op.Target = target.ID
	return op
}

func (h *history) accept(author objects.Key, commits ...*Op) *Op {
	op := h.write2(objects.KindAccept, author, objects.Key{})
	for _, c := range commits {
		op.Accepted = append(op.Accepted, c.ID)
	}
	slices.SortFunc(op.Accepted, objects.ID.Compare)
	op.Accepted = slices.Compact(op.Accepted)
	return op
}

// motion moves to amend the policy that is in force in l.
func (h *history) motion(author objects.Key, l *Ledger, amend func(*objects.Policy)) *Op {
	policy := *l.governance.policy
	amend(&policy)
	op := h.write(Op{Kind: objects.KindPolicy, Author: author, Target: l.Policy(), Policy: &policy})
	if len(policy.Replace) > 0 {
		op.Format = objects.Format2
	}
	return op
}

func replacing(account, signer objects.Key) func(*objects.Policy) {
	return func(p *objects.Policy) { p.Replace = []objects.Replacement{{Account: account, Signer: signer}} }
}

// withCouncil sets a council that decides by majority.
func withCouncil(keys ...objects.Key) func(*objects.Policy) {
	keys = ascending(keys...)
	return func(p *objects.Policy) { p.Council = objects.Quorum{Keys: keys, Need: len(keys)/2 + 1} }
}

func (h *history) endorse(author objects.Key, target *Op) *Op {
	op := h.write(Op{Kind: objects.KindEndorse, Author: author, Target: target.ID})
	op.EndorsesReplacement = target.Replaces()
	return op
}

// past returns the ledger and the operations that the author of the next operation sees.
func (h *history) past() (l *Ledger, seen []*Op) {
	l = NewLedger(h.genesis)
	note := func(p Placement) { seen = append(seen, h.ops[p.Index]) }
	if err := Past(l, h.genesis.ID(), h.ops, h.parents, note); err != nil {
		panic(err)
	}
	return l, seen
}

// randomHistoryOfAllKinds draws every kind of operation, in any mode, from a genesis of either format.
// Its authors mostly write what they can pay for in their own past, since otherwise little would be
// admitted, and few motions or upgrades would pass.
func randomHistoryOfAllKinds(r *rand.Rand, size int) *history {
	mode, pioneers := objects.ModeOpen, 1+r.IntN(3)
	if r.IntN(4) == 0 {
		mode = anyOf(r, objects.ModeTeam, objects.ModePrivate, objects.ModeIdentity)
	}
	h := newHistory(pioneers, inMode(mode), func(g *objects.Genesis) {
		g.Format = anyOf(r, 0, objects.Format2)
		g.Rules.MaxBalance, g.Rules.RipenTime = anyOf[int64](r, 3, 8, 30), anyOf[int64](r, hour, day)
		g.Rules.StackDepth, g.Rules.HideDislikes = 1+r.Int64N(3), 1+r.Int64N(3)
		if r.IntN(6) == 0 {
			g.Importer, g.Imported = key(r.IntN(6)), 1+r.Int64N(3)
		}
	})
	w := &randomWriter{history: h, Rand: r, people: pioneers + 2 + r.IntN(5), sound: []*Op{h.commit(ann)}}
	pace, forks, merges := anyOf[int64](r, 1, 600, 4*hour), r.Float64()*0.6, r.Float64()*0.5
	recklessness := anyOf(r, 0.02, 0.1, 0.4)
	for len(h.ops) < size {
		h.now += r.Int64N(3*pace) - pace/2
		parents := []*Op{w.sound[len(w.sound)-1]}
		if r.Float64() < forks {
			parents[0] = w.recent(w.sound)
		}
		for r.Float64() < merges {
			parents = append(parents, w.recent(w.sound))
		}
		if r.Float64() < recklessness || len(w.proposals) > 0 && r.IntN(4) == 0 {
			parents = append(parents, w.recent(anyOf(r, h.ops, h.ops[:1], append(h.ops[:1:1], w.proposals...))))
		}
		w.writeOn(parents, r.Float64() < recklessness)
	}
	return h
}

func anyOf[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

// randomWriter is the state of randomHistoryOfAllKinds.
type randomWriter struct {
	*history
	*rand.Rand
	people           int
	sound, proposals []*Op // those that are likely to be admitted, and to wait
}

func (w *randomWriter) recent(ops []*Op) *Op {
	if w.IntN(3) > 0 {
		ops = ops[max(0, len(ops)-4):]
	}
	return anyOf(w.Rand, ops...)
}

// writeOn writes one operation. Unless it is reckless, it tries for one that its author can pay for.
func (w *randomWriter) writeOn(parents []*Op, reckless bool) {
	l, seen := w.on(parents...).past()
	waiting := slices.DeleteFunc(slices.Clone(parents), func(op *Op) bool { return slices.Contains(w.sound, op) })
	if reckless {
		seen = w.ops
	}
	for try := 0; ; try++ {
		w.on(parents...)
		op := w.draw(l, seen, waiting, reckless)
		switch paid := l.CanPay(op); {
		case op.Kind == objects.KindCommit && (!paid || len(waiting) > 0):
			w.proposals = append(w.proposals, op)
		case paid:
			w.sound = append(w.sound, op)
		case !reckless && try < 8:
			w.ops = w.ops[:len(w.ops)-1]
			continue
		}
		return
	}
}

// draw writes a random operation for the ledger l. waiting are those of its parents that may be
// proposals.
func (w *randomWriter) draw(l *Ledger, seen, waiting []*Op, reckless bool) *Op {
	person := func() objects.Key { return key(w.IntN(w.people)) }
	anyKey := func() objects.Key { return anyOf(w.Rand, person(), l.Signer(person()), key(w.people+w.IntN(4))) }
	author, member := l.Signer(person()), l.Signer(anyOf(w.Rand, l.governance.policy.Council.Keys...))
	if reckless || w.IntN(10) == 0 {
		author = anyKey()
	}
	either := anyOf(w.Rand, author, member)
	commits := slices.DeleteFunc(slices.Clone(seen), func(op *Op) bool { return op.Kind != objects.KindCommit })
	target, amount := w.recent(commits), 1+w.Int64N(1+w.Int64N(5))
	if len(waiting) > 0 && w.IntN(3) > 0 {
		if w.IntN(3) == 0 {
			return w.like(either, waiting[0], amount)
		}
		return w.accept(either, append(waiting, target)[:1+w.IntN(len(waiting)+1)]...)
	}
	if motions := l.Motions(); len(motions) > 0 && w.IntN(3) == 0 {
		motion := setOf(w.ops)[anyOf(w.Rand, motions...).ID]
		if w.IntN(6) == 0 {
			return w.write(Op{Kind: objects.KindReject, Author: either, Target: motion.ID})
		}
		return w.endorse(either, motion)
	}
	switch n := w.IntN(40); {
	case n < 7:
		op := w.commit(author)
		if w.IntN(5) == 0 {
			op.Format, op.Proposed = objects.Format2, w.IntN(4) > 0
		}
		if w.IntN(12) == 0 {
			op.Size = w.genesis.Rules.SizeUnit << w.IntN(8)
		}
		return op
	case n < 13:
		return w.like(author, target, amount)
	case n < 16:
		return w.dislike(author, target, amount)
	case n < 19:
		return w.vouch(author, anyKey(), amount)
	case n < 23:
		return w.upgrade(either)
	case n < 28:
		return w.trust(either, anyKey())
	case n < 31:
		return w.withdraw(either, anyOf(w.Rand, append(l.Trust(either).Gives, person())...))
	case n < 33:
		return w.rotate(author, anyKey())
	case n < 36:
		return w.randomMotion(l, either, anyKey)
	}
	return anyOf(w.Rand,
		func() *Op { return w.accept(author, target) },
		func() *Op { return w.retract(author, target) },
		func() *Op { return w.secret(author) },
		func() *Op { return w.yield2(author) },
		func() *Op { return w.yield(author) },
		func() *Op { return w.tag(author, target) },
	)()
}

func (w *randomWriter) randomMotion(l *Ledger, author objects.Key, anyKey func() objects.Key) *Op {
	op := w.motion(author, l, anyOf(w.Rand,
		replacing(anyKey(), anyKey()),
		replacing(l.AccountOf(author), anyKey()),
		func(p *objects.Policy) { p.Officers = ascending(l.Signer(anyKey()), key(w.people)) },
		withCouncil(anyKey(), l.AccountOf(author)),
		withCouncil(anyKey()),
		func(p *objects.Policy) { p.Members = ascending(anyKey(), anyKey(), l.AccountOf(author)) },
	))
	if w.IntN(10) == 0 {
		op.Format = objects.Format2 - op.Format
	}
	return op
}

// The properties prove little unless the histories reach the states that they are about.
func TestRandomHistoriesReachEveryRule(t *testing.T) {
	met := map[string]int{}
	count := func(what string, happened bool) {
		times := met[what]
		if happened {
			times++
		}
		met[what] = times
	}
	for seed := range uint64(400) {
		h := randomHistoryOfAllKinds(rand.New(rand.NewPCG(seed, 0)), 60)
		l := NewLedger(h.genesis)
		judgements, err := Judge(l, h.genesis.ID(), nil, h.ops, nil, nil)
		must(t, err)
		must(t, Order(l, h.genesis.ID(), h.ops, func(p Placement) {
			op, e := h.ops[p.Index], l.Last()
			for kind := objects.KindCommit; kind <= objects.KindSecret; kind++ {
				count("an admitted "+kind.String(), op.Kind == kind && judgements[p.Index].Verdict == Admitted)
			}
			for o := NeedsReps; o <= Invalid; o++ {
				count(o.String(), e.Obstacle == o || o == TrustsTooMany) // That one has a test of its own.
			}
			count("an upgrade off the trunk", op.Kind == objects.KindUpgrade && !p.Trunk)
			count("upgraded", e.Upgraded)
			count("accepted", len(e.Accepted) > 0)
			count("burnt", e.Burnt > 0)
			count("removed", len(e.Removed) > 0)
			count("replaced", len(e.Replaced) > 0)
			count("trust changed a tally", len(e.Recheck) > 0 && op.Amount == 0)
			count("beneath", judgements[p.Index].Beneath)
		}))
	}
	for what, times := range met {
		if times < 3 {
			t.Errorf("%s: %d times", what, times)
		}
	}
}

func TestEffectsAgreeWithTheState(t *testing.T) {
	forSeeds(t, 100, 80, func(_ *rand.Rand, h *history) {
		l := NewLedger(h.genesis)
		for i, op := range h.ops {
			before, obstacle, burn := l.Clone(), l.WhyUnpaid(op), l.WouldBurn(op)
			outcome := l.Apply(op)
			e := l.Last()
			equal(t, "obstacle", e.Obstacle, obstacle)
			equal(t, "account", e.Account, before.AccountOf(op.Author))
			equal(t, "trusted", e.Trusted, before.Trusted(op.Author))
			equal(t, "upgraded", e.Upgraded, l.Version() != before.Version())
			if outcome.Paid && op.Kind == objects.KindLike {
				equal(t, "burnt", e.Burnt, burn)
				equal(t, "shielded", e.Shielded, l.Shielding(op.Target)-before.Shielding(op.Target))
			}
			for _, earlier := range h.ops[:i] {
				id := earlier.ID
				if l.VotesHide(id) != before.VotesHide(id) && !slices.Contains(e.Recheck, id) {
					t.Fatalf("a %s hid or unhid a commit, and did not list it", op.Kind)
				}
				applied := slices.Contains(e.Accepted, id) || outcome.Welcomed && op.Target == id
				if applied != (before.Blocked(id) && !l.Blocked(id)) {
					t.Fatalf("a %s does not say what it applied", op.Kind)
				}
			}
		}
	})
}
