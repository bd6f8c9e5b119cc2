package reputation

import (
	"slices"
	"testing"

	"fvc/objects"
)

// example is a history and the ledger that its operations are applied to as they are written.
type example struct {
	*history
	t *testing.T
	l *Ledger
}

func newExample(t *testing.T, pioneers int, amend ...func(*objects.Genesis)) *example {
	h := newHistory(pioneers, amend...)
	return &example{h, t, NewLedger(h.genesis)}
}

// apply applies op, which must meet the given obstacle. The ledger then goes through its encoding,
// which must lose nothing.
func (x *example) apply(op *Op, want Obstacle) Effects {
	x.t.Helper()
	equal(x.t, "obstacle to a "+op.Kind.String(), x.l.WhyUnpaid(op), want)
	equal(x.t, "paid", x.l.Apply(op).Paid, want == NoObstacle)
	effects := x.l.Last()
	decoded, err := DecodeLedger(x.genesis, x.l.Encode())
	must(x.t, err)
	sameState(x.t, decoded, x.l)
	x.l = decoded
	return effects
}

// pays applies operations that must be paid for, and returns the effects of the last.
func (x *example) pays(ops ...*Op) (last Effects) {
	x.t.Helper()
	for _, op := range ops {
		last = x.apply(op, NoObstacle)
	}
	return last
}

func (x *example) publish(author objects.Key) *Op {
	x.t.Helper()
	op := x.commit(author)
	x.pays(op)
	return op
}

func (x *example) propose(author objects.Key) *Op {
	x.t.Helper()
	op := x.commit(author)
	x.apply(op, NeedsReps)
	return op
}

func (x *example) wait(seconds int64) {
	x.now += seconds
	x.l.Tick(x.now)
}

func (x *example) holds(k objects.Key, reps, credits int64) {
	x.t.Helper()
	equal(x.t, "reps and credits", [2]int64{x.l.Balance(k), x.l.Credits(k)}, [2]int64{reps, credits})
}

func (x *example) trusts(want ...objects.Key) {
	x.t.Helper()
	equalLists(x.t, "trusted", x.l.TrustedAccounts(), ascending(want...))
}

func (x *example) shields(c *Op, likes int64, hidden bool) {
	x.t.Helper()
	equal(x.t, "shielding likes", x.l.Shielding(c.ID), likes)
	equal(x.t, "hidden", x.l.VotesHide(c.ID), hidden)
}

func TestUpgradeNeedsAQuorumAndNoReps(t *testing.T) {
	x := newExample(t, 3)
	x.pays(x.vouch(ann, dan, 10), x.commit(bob))
	x.apply(x.upgrade(dan), NotOnCouncil)
	x.pays(x.upgrade(ann), x.upgrade(cat))
	x.apply(x.upgrade(ann), NothingToDo)
	equalLists(t, "signed", x.l.Upgraders(), ascending(ann, cat))
	equal(t, "still needed", x.l.UpgradesNeeded(), 1)
	equal(t, "version", x.l.Version(), 1)
	x.trusts()

	equal(t, "upgraded", x.pays(x.upgrade(bob)).Upgraded, true)
	equal(t, "version", x.l.Version(), 2)
	x.holds(ann, 0, 60)
	x.holds(bob, 9, 60) // The upgrades have not backed bob's deposit.
	x.holds(dan, 10, 0)
	x.trusts(ann, bob, cat)
	equal(t, "quorum", x.l.governance.policy.Council.Need, 3)
	x.apply(x.upgrade(bob), NothingToDo)
	x.wait(day)
	x.holds(bob, 11, 60)
}

func TestNoMotionDropsAnUpgrade(t *testing.T) {
	x := newExample(t, 2)
	x.pays(x.upgrade(ann))
	motion := x.motion(bob, x.l, withCouncil(cat))
	x.pays(motion, x.endorse(ann, motion))
	equal(t, "needed once ann has left the council", x.l.UpgradesNeeded(), 1)
	equal(t, "upgraded by her return", x.pays(x.motion(cat, x.l, withCouncil(ann))).Upgraded, true)
}

func TestRules1VoidTheNewKinds(t *testing.T) {
	x := newExample(t, 1, inMode(objects.ModePrivate))
	c := x.publish(ann)
	empty := x.motion(ann, x.l, func(*objects.Policy) {})
	empty.Format = objects.Format2
	for _, op := range []*Op{
		x.trust(ann, bob), x.withdraw(ann, bob), x.accept(ann, c), x.retract(ann, c), x.rotate(ann, bob),
		x.secret(ann), x.motion(ann, x.l, replacing(ann, bob)), empty,
	} {
		x.apply(op, NeedsRules2)
	}
	x.apply(x.yield2(bob), NotOnCouncil)
	x.pays(x.yield2(ann), x.upgrade(ann), x.secret(ann))
	x.apply(x.secret(bob), NotTrusted)
}

func TestTrustIsTheLeastSet(t *testing.T) {
	x, fay := newExample(t, 1, underRules2), key(5)
	x.apply(x.trust(bob, cat), NotTrusted)
	x.pays(x.trust(ann, bob), x.trust(ann, cat), x.trust(ann, dan), x.trust(bob, eve), x.trust(cat, eve))
	x.trusts(ann, bob, cat, dan)
	x.pays(x.trust(dan, eve), x.trust(eve, fay))
	x.trusts(ann, bob, cat, dan, eve)
	equalLists(t, "eve is trusted by", x.l.Trust(eve).By, ascending(bob, cat, dan))
	equalLists(t, "on the council", x.l.Trust(eve).ByCouncil, nil)
	equalLists(t, "bob is trusted by", x.l.Trust(bob).ByCouncil, []objects.Key{ann})
	equalLists(t, "eve trusts", x.l.Trust(eve).Gives, []objects.Key{fay})
	x.holds(ann, 30, 60)

	ring := []objects.Key{bob, cat, dan, eve}
	for _, giver := range ring {
		for _, receiver := range ring[:3] {
			if giver != receiver {
				x.pays(x.trust(giver, receiver))
			}
		}
	}
	x.pays(x.withdraw(ann, bob))
	x.trusts(ann, cat, dan) // bob and eve each have a third voice only in the other.
	x.pays(x.withdraw(ann, cat), x.withdraw(ann, dan))
	x.trusts(ann)
	x.pays(x.trust(ann, bob), x.trust(ann, cat), x.trust(ann, dan))
	x.trusts(ann, bob, cat, dan, eve)
}

func TestTrustThatChangesNothingIsVoid(t *testing.T) {
	x := newExample(t, 1, underRules2)
	x.apply(x.trust(ann, ann), NothingToDo)
	x.apply(x.withdraw(ann, bob), NothingToDo)
	x.apply(x.secret(ann), WrongMode)
	for i := range MaxTrusts {
		x.l.Apply(x.trust(ann, key(1+i)))
	}
	x.apply(x.trust(ann, bob), NothingToDo)
	x.apply(x.trust(ann, key(-1)), TrustsTooMany)
	x.pays(x.withdraw(ann, bob), x.trust(ann, key(-1)))
}

func TestInATeamTheMembersAreTrusted(t *testing.T) {
	x := newExample(t, 4, underRules2, inMode(objects.ModeTeam))
	x.apply(x.trust(ann, eve), WrongMode)
	motion := x.motion(ann, x.l, func(p *objects.Policy) { p.Members = ascending(ann, bob, cat, eve) })
	x.pays(motion, x.endorse(bob, motion))
	x.trusts(ann, bob, cat, dan)
	equalLists(t, "three of four remove", x.pays(x.endorse(cat, motion)).Removed, []objects.Key{dan})
	x.trusts(ann, bob, cat, eve)

	c := x.publish(ann)
	x.pays(x.dislike(bob, c, 3), x.like(ann, c, 5))
	x.shields(c, 0, true)
	x.pays(x.like(cat, c, 40))
	x.shields(c, 40, false)
	x.holds(cat, 30, 0)
}

func TestTrustedKeyIsNeverBlocked(t *testing.T) {
	x := newExample(t, 1, underRules2)
	x.pays(x.trust(ann, bob))
	c := x.publish(bob)
	x.pays(x.tag(bob, c), x.yield(bob))
	x.holds(bob, 0, 0)
	equal(t, "size limit", x.l.SizeLimit(bob), 27000*128<<10)
	equal(t, "a stranger's", x.l.SizeLimit(cat), 128<<10)
	x.apply(x.dislike(bob, c, 1), NeedsReps)
	x.wait(day)
	x.holds(bob, 1, 2)
	x.publish(bob)
	x.holds(bob, 0, 2)
}

func TestOneRepBecomesThree(t *testing.T) {
	x := newExample(t, 1, underRules2)
	x.publish(ann)
	equal(t, "ripening", x.pays(x.like(ann, x.propose(bob), 1)).Ripening, true)
	x.holds(ann, 29, 58)
	x.holds(bob, 1, 1)
	x.wait(day)
	x.holds(ann, 30, 60)
	x.holds(bob, 2, 1)
	for _, ripens := range []bool{true, false, false} {
		equal(t, "ripening", x.pays(x.commit(bob)).Ripening, ripens)
		x.wait(day)
		x.holds(bob, 3, 0)
	}
}

func TestCreditsComeWithAClippedRewardAndGoWithReps(t *testing.T) {
	x := newExample(t, 1, underRules2)
	x.pays(x.trust(ann, bob), x.commit(bob), x.vouch(ann, cat, 2), x.commit(cat))
	x.wait(day)
	x.holds(cat, 3, 3)
	x.pays(x.vouch(cat, dan, 1), x.vouch(cat, eve, 2))
	x.holds(dan, 1, 2)
	x.holds(eve, 2, 1)
	x.pays(x.vouch(eve, ann, 2), x.commit(ann))
	x.holds(ann, 30, 57)
	x.wait(day)
	x.holds(ann, 30, 59)
	x.publish(ann)
	x.wait(day)
	x.holds(ann, 30, 60)

	x.holds(bob, 1, 2)
	x.pays(x.commit(bob), x.withdraw(ann, bob), x.trust(ann, bob))
	x.wait(day)
	x.holds(bob, 2, 0) // His trust was interrupted, so the reward came alone.
}

func TestAcceptGivesNothingAway(t *testing.T) {
	x := newExample(t, 1, underRules2)
	for i := range 40 {
		c := x.propose(key(10 + i))
		equalLists(t, "accepted", x.pays(x.accept(ann, c)).Accepted, []objects.ID{c.ID})
	}
	x.holds(ann, 30, 60)
	x.pays(x.trust(ann, bob))
	first, second := x.propose(cat), x.propose(cat)
	x.apply(x.accept(cat, first), NotTrusted)
	x.pays(x.accept(ann, first))
	equal(t, "ripening with nothing applied", x.pays(x.accept(bob, first)).Ripening, false)
	equalLists(t, "accepted", x.pays(x.accept(bob, first, second)).Accepted, []objects.ID{second.ID})
	x.wait(day)
	x.holds(bob, 1, 2)
	x.holds(cat, 0, 0)

	x = newExample(t, 1, underRules2, inMode(objects.ModeIdentity))
	equalLists(t, "accepted in an identity", x.pays(x.accept(ann, x.propose(bob))).Accepted, nil)
}

func TestTrustedLikesShieldWhileTrusted(t *testing.T) {
	x := newExample(t, 3, underRules2)
	x.pays(x.vouch(ann, dan, 5), x.vouch(ann, eve, 5))
	c := x.publish(dan)
	x.pays(x.like(eve, c, 1), x.trust(ann, eve))
	x.shields(c, 0, false) // Trust does not reach back.
	x.pays(x.like(eve, c, 4), x.dislike(bob, c, 3))
	x.shields(c, 4, false)
	equalLists(t, "to recheck", x.pays(x.withdraw(ann, eve)).Recheck, []objects.ID{c.ID})
	x.shields(c, 0, true)
	equalLists(t, "to recheck", x.pays(x.trust(ann, eve)).Recheck, []objects.ID{c.ID})
	x.shields(c, 4, false)

	own := x.publish(cat)
	equal(t, "shielded", x.pays(x.like(cat, own, 25)).Shielded, 25)
	equal(t, "shielded", x.pays(x.like(cat, own, 25)).Shielded, 5)
	x.wait(12 * hour)
	x.holds(cat, 10, 20)
}

func TestOtherLikesShieldOnlyByBurning(t *testing.T) {
	x := newExample(t, 1, underRules2)
	x.pays(x.vouch(ann, bob, 6), x.vouch(ann, cat, 10))
	c := x.publish(bob)
	x.wait(12 * hour)
	x.pays(x.like(cat, c, 1), x.dislike(ann, c, 3))
	x.shields(c, 0, true)
	like := x.like(cat, c, 5)
	equal(t, "would burn", x.l.WouldBurn(like), 3)
	equal(t, "burnt", x.pays(like).Burnt, 3)
	x.shields(c, 3, false)
	x.holds(cat, 4, 14)
	x.holds(bob, 6, 17)

	x.pays(x.like(bob, c, 30), x.dislike(ann, c, 4))
	x.holds(bob, 2, 17)
	x.apply(x.like(bob, c, 3), NeedsReps)
	x.pays(x.like(bob, c, 2))
	x.shields(c, 5, true)
	x.holds(bob, 0, 17)
}

func TestLikesOfABlockedCommitWelcomeBeforeTheyAnswer(t *testing.T) {
	x := newExample(t, 1, underRules2)
	c, own, trusteds := x.propose(bob), x.propose(dan), x.propose(eve)
	x.pays(x.vouch(ann, cat, 10), x.dislike(ann, c, 3))
	equal(t, "burnt after 4 reps have welcomed", x.pays(x.like(cat, c, 6)).Burnt, 2)
	x.shields(c, 2, true)
	equal(t, "blocked", x.l.Blocked(c.ID), false)

	x.pays(x.dislike(ann, own, 1), x.vouch(ann, dan, 4), x.vouch(ann, eve, 1), x.trust(ann, eve))
	for _, proposal := range []*Op{own, trusteds} {
		equal(t, "burnt", x.pays(x.like(proposal.Author, proposal, 2)).Burnt, 0)
		equal(t, "blocked", x.l.Blocked(proposal.ID), false)
		x.shields(proposal, 0, false)
	}
}

func TestUpgradeKeepsAsManyLikesAsDislikes(t *testing.T) {
	x := newExample(t, 1)
	x.pays(x.vouch(ann, bob, 10))
	liked, disliked := x.publish(bob), x.publish(bob)
	x.pays(x.like(ann, liked, 7), x.dislike(ann, liked, 3), x.like(ann, disliked, 2), x.dislike(ann, disliked, 4))
	x.shields(liked, 7, false)
	x.pays(x.upgrade(ann))
	x.shields(liked, 3, false)
	x.shields(disliked, 2, true)
}

func TestOnlyTheAuthorRetracts(t *testing.T) {
	x := newExample(t, 1, underRules2)
	c, own := x.propose(bob), x.publish(ann)
	x.apply(x.retract(ann, c), NotAuthor)
	x.pays(x.retract(bob, c), x.rotate(ann, cat), x.retract(cat, own))
}

func TestRotationChangesOnlyWhoSigns(t *testing.T) {
	x, next := newExample(t, 1, underRules2), key(10)
	x.apply(x.rotate(bob, next), NeedsReps)
	x.pays(x.vouch(ann, bob, 2), x.vouch(ann, next, 3), x.trust(ann, next))
	x.propose(cat)
	x.apply(x.rotate(bob, cat), KeyHasSigned)
	x.apply(x.rotate(bob, bob), KeyHasSigned)
	x.pays(x.rotate(bob, next))
	x.holds(bob, 5, 10)
	x.trusts(ann, bob)
	equal(t, "account and signer", [2]objects.Key{x.l.AccountOf(next), x.l.Signer(bob)}, [2]objects.Key{bob, next})
	equal(t, "the author of its commit", x.pays(x.commit(next)).Account, bob)
	x.apply(x.rotate(next, bob), KeyHasSigned)
	x.apply(x.rotate(ann, next), KeyHasSigned)

	late := x.commit(bob)
	x.apply(late, RetiredSigner)
	equalLists(t, "accepted", x.pays(x.accept(ann, late)).Accepted, nil)
	outcome, _ := x.l.Preview(x.like(ann, late, 1))
	equal(t, "welcomed", outcome.Welcomed, false)
}

func TestAPolicyNamesOnlyAccounts(t *testing.T) {
	x, next := newExample(t, 3, underRules2), key(10)
	x.apply(x.rotate(ann, bob), KeyInPolicy)
	x.pays(x.motion(bob, x.l, withCouncil(bob, next)), x.rotate(ann, next))
	equal(t, "open motions", len(x.l.Motions()), 0)
	x.apply(x.motion(bob, x.l, withCouncil(bob, next)), NotAnAccount)
	x.apply(x.motion(bob, x.l, replacing(next, eve)), NotAnAccount)
	x.apply(x.motion(bob, x.l, replacing(ann, cat)), KeyInPolicy)
}

func TestReplacementOverridesAThiefsRotations(t *testing.T) {
	x, thief, next := newExample(t, 3, underRules2, inMode(objects.ModeTeam)), key(10), key(11)
	x.apply(x.motion(ann, x.l, replacing(cat, x.propose(dan).Author)), KeyHasSigned)
	inFormat1 := x.motion(ann, x.l, replacing(cat, next))
	inFormat1.Format = 0
	x.apply(inFormat1, Invalid)

	motion := x.motion(ann, x.l, replacing(cat, next))
	x.pays(motion, x.rotate(cat, thief))
	equalLists(t, "replaced", x.pays(x.endorse(bob, motion)).Replaced, []objects.Key{cat})
	x.apply(x.commit(thief), RetiredSigner)
	x.publish(next)

	motion = x.motion(ann, x.l, replacing(cat, eve))
	x.pays(motion)
	x.propose(eve)
	equalLists(t, "replaced by a key that has signed since", x.pays(x.endorse(bob, motion)).Replaced, nil)
	motion = x.motion(ann, x.l, replacing(cat, cat))
	x.pays(motion, x.endorse(bob, motion), x.commit(cat))
}

func TestCouncilsDecisionOutranksWeight(t *testing.T) {
	for name, decide := range map[string]func(*history) []*Op{
		"upgrade":    func(h *history) []*Op { return []*Op{h.upgrade(ann)} },
		"withdrawal": func(h *history) []*Op { return []*Op{h.withdraw(ann, bob)} },
		"yield":      func(h *history) []*Op { return []*Op{h.yield2(ann)} },
		"rotated":    func(h *history) []*Op { return []*Op{h.rotate(ann, eve), h.withdraw(eve, bob)} },
		"replacement": func(h *history) []*Op {
			return []*Op{h.motion(ann, NewLedger(h.genesis), replacing(bob, eve))}
		},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHistory(1, underRules2)
			start := []*Op{h.trust(ann, bob), h.vouch(ann, bob, 20), h.vouch(ann, cat, 9)}
			decisions := decide(h)
			heavy := []*Op{h.on(start[2]).commit(bob), h.withdraw(bob, cat)}
			hasOrder(t, h, slices.Concat(start, decisions, heavy)...)

			// The same holds among what an operation merges.
			trunk := h.on(start[2]).yield2(ann)
			merge := h.on(trunk, heavy[1], decisions[len(decisions)-1]).commit(cat)
			hasOrder(t, h, slices.Concat(start, []*Op{trunk}, decisions, heavy, []*Op{merge})...)
		})
	}
}

func TestYieldHealsAForkThatADecisionWon(t *testing.T) {
	for _, rotates := range []bool{false, true} {
		h := newHistory(1, underRules2)
		start := []*Op{h.trust(ann, cat), h.vouch(ann, bob, 10)}
		var community []*Op
		for range 20 {
			h.now += day
			community = append(community, h.commit(bob), h.commit(cat))
		}
		_, l := h.order(t, h.ops)
		equal(t, "the community's history is settled", Settled(l.Rewards(), 30), true)

		h.on(start[1])
		stray, signer := []*Op{h.withdraw(ann, cat)}, ann
		if rotates {
			stray, signer = append(stray, h.rotate(ann, eve)), eve
		}
		hasOrder(t, h, slices.Concat(start, stray, community)...)
		parents := []*Op{community[len(community)-1], stray[len(stray)-1]}

		inFormat1 := h.on(parents...).yield(signer)
		hasOrder(t, h, slices.Concat(start, stray, community, []*Op{inFormat1})...)
		h.ops = h.ops[:len(h.ops)-1]
		yield := h.on(parents...).yield2(signer)
		hasOrder(t, h, slices.Concat(start, community, stray, []*Op{yield})...)
		hasVerdicts(t, h, slices.Repeat([]Verdict{Admitted}, len(h.ops))...)
	}
}

func TestAcceptBringsInStacks(t *testing.T) {
	h := newHistory(1, underRules2, func(g *objects.Genesis) { g.Rules.StackDepth = 2 })
	judged := func(want ...Judgement) {
		t.Helper()
		got, err := Judge(NewLedger(h.genesis), h.genesis.ID(), nil, h.ops, nil, nil)
		must(t, err)
		equalLists(t, "judgements", got, want)
		h.ops = h.ops[:4]
	}
	waits, named, beneath := Judgement{Verdict: Proposal}, Judgement{Verdict: Admitted}, Judgement{Admitted, true}
	first, second, third, other := h.commit(bob), h.commit(bob), h.commit(bob), h.on(nil).commit(cat)
	h.on(nil, third).accept(ann, third)
	judged(waits, waits, waits, waits, Judgement{Verdict: StackTooDeep})
	h.on(nil, third).accept(ann, first, third)
	judged(named, beneath, named, waits, named)
	h.on(nil, second, other).accept(ann, second, other)
	judged(beneath, named, waits, named, named)
	h.on(nil, second).like(ann, second, 1)
	judged(beneath, named, waits, waits, named)
	h.on(nil, second).accept(ann, second, other)
	judged(waits, waits, waits, waits, Judgement{Verdict: TargetUnseen})
	h.on(nil, second).accept(ann, first)
	judged(waits, waits, waits, waits, Judgement{Verdict: ParentNotAdmitted})
	h.on(nil, first).accept(bob, first)
	judged(waits, waits, waits, waits, Judgement{Verdict: CannotPay})
	h.on(first).retract(bob, first)
	judged(waits, waits, waits, waits, Judgement{Verdict: ParentNotAdmitted})
}

func TestAProposalNeverPaysForItself(t *testing.T) {
	x := newExample(t, 1, underRules2)
	x.pays(x.vouch(ann, bob, 5), x.trust(ann, cat))
	for _, author := range []objects.Key{bob, cat} {
		c := x.commit(author)
		c.Format, c.Proposed = objects.Format2, true
		x.apply(c, OnlyProposed)
		equalLists(t, "accepted", x.pays(x.accept(ann, c)).Accepted, []objects.ID{c.ID})
	}
	x.holds(bob, 5, 10)
}

func TestALikeBringsFormat2InOnlyUnderRules2(t *testing.T) {
	for upgraded, want := range map[bool][]Verdict{
		false: {Proposal, ParentNotAdmitted}, true: {Admitted, Admitted, Admitted},
	} {
		h := newHistory(1)
		if upgraded {
			h.upgrade(ann)
		}
		c := h.commit(bob)
		c.Format, c.Proposed = objects.Format2, true
		h.like(ann, c, 1)
		hasVerdicts(t, h, want...)
	}
}

// Admit skips the pasts of authors who can never pay, so it must know every way to become able to.
func TestEveryWayToBecomeAPayerIsAdmitted(t *testing.T) {
	h := newHistory(1, underRules2)
	c := h.commit(key(10))
	h.accept(ann, c)
	h.retract(key(10), c)
	h.trust(ann, bob)
	h.trust(ann, cat)
	h.trust(ann, dan)
	h.rotate(bob, key(11))
	for _, giver := range []objects.Key{key(11), cat, dan} {
		h.trust(giver, eve)
	}
	h.withdraw(ann, dan)
	h.trust(ann, dan)
	h.commit(eve)
	for _, signer := range []objects.Key{key(12), key(10)} {
		l, _ := h.past()
		h.motion(ann, l, replacing(key(10), signer))
	}
	h.vouch(ann, key(12), 1)
	h.yield(key(10))
	for n := range h.ops {
		l, tip := NewLedger(h.genesis), h.genesis.ID()
		for _, op := range h.ops[:n] {
			l.Apply(op)
			tip = op.ID
		}
		verdicts, err := Admit(l, tip, nil, h.ops[n:], func(objects.ID) bool { return true }, nil)
		must(t, err)
		equalLists(t, "verdicts", verdicts, slices.Repeat([]Verdict{Admitted}, len(h.ops)-n))
	}
}
