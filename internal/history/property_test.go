package history_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

const defaultSeeds = 3

var (
	firstSeed = flag.Uint64("first", 1, "the first seed")
	seeds     = flag.Uint64("seeds", defaultSeeds, "how many seeds to try for each setting")
)

var settings = []setting{
	{name: "open", mode: objects.ModeOpen, format: objects.Format2},
	{name: "upgraded", mode: objects.ModeOpen},
	{name: "governed", mode: objects.ModeOpen, format: objects.Format2, governed: true},
	{name: "reckless", mode: objects.ModeOpen, reckless: true},
	{name: "reckless-governed", mode: objects.ModeOpen, governed: true, reckless: true},
	{name: "team", mode: objects.ModeTeam, governed: true},
	{name: "identity", mode: objects.ModeIdentity, reckless: true},
}

func TestRandomHistories(t *testing.T) {
	seen, lives := map[string]int{}, 0
	for _, s := range settings {
		for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
			t.Run(fmt.Sprint(s.name, "/", seed), func(t *testing.T) {
				countEffects(live(t, s, seed), seen)
				lives++
			})
		}
	}
	t.Log(seen)
	for effect, count := range seen {
		if count == 0 && lives >= defaultSeeds*len(settings) {
			t.Errorf("no life had %s, so the test shows nothing about that", effect)
		}
	}
}

// countEffects counts the cases that the lives are meant to reach.
func countEffects(h *history.History, seen map[string]int) {
	for _, e := range entries(h) {
		grouped := len(e.Accepted) > 1
		for effect, has := range map[string]bool{
			"an upgrade on a side branch":  e.Kind == objects.KindUpgrade && e.Paid && !e.Trunk,
			"a group that applies":         grouped && stateOf(h, e.Accepted[0]) == merge.Applied,
			"a group that loses":           grouped && stateOf(h, e.Accepted[0]) == merge.Lost,
			"a group under review":         grouped && must(h.Entry(e.Accepted[0])).Review.Required(),
			"a proposal passed over":       e.Proposed && isBlocked(e),
			"a retraction":                 e.Retracts,
			"a retraction without effect":  e.Kind == objects.KindRetract && e.Paid && !must(h.Entry(e.Target)).Hidden,
			"a change of trust that flips": len(e.Flipped) > 0 && e.Target < 0,
			"a commit by a later key":      isCommit(e) && e.Paid && e.Signer != e.Author,
			"a commit by a retired key":    isCommit(e) && e.Unpayable(),
			"an exclusion":                 e.Excludes,
		} {
			seen[effect] += map[bool]int{true: 1}[has]
		}
	}
}

func stateOf(h *history.History, position int) merge.State {
	return must(h.Tree().Verdict(position)).State
}

// state is all that must be the same wherever the set is.
type state struct {
	frontier refs.Frontier
	upgrade  int
	parts    []history.Part
	files    map[string]string
}

func capture(h *history.History) state {
	return state{h.Frontier(), h.UpgradedAt(), must(h.Digest()), filesOf(h)}
}

func (l *life) requireState(when string, want state, h *history.History) {
	l.t.Helper()
	got := capture(h)
	for i, part := range want.parts {
		if part != got.parts[i] {
			l.t.Fatalf("%s, the digest of the %s differs", when, part.Name)
		}
	}
	if !maps.Equal(want.files, got.files) || want.upgrade != got.upgrade {
		l.t.Fatalf("%s\nwant %q, upgraded at %d\n got %q, upgraded at %d",
			when, want.files, want.upgrade, got.files, got.upgrade)
	}
}

// live runs one life, and returns the history of all its operations.
func live(t *testing.T, s setting, seed uint64) *history.History {
	pioneers := 1 + int(seed%3)
	if s.mode == objects.ModeIdentity {
		pioneers = 1
	}
	l := newLife(t, s, seed, pioneers)
	first := l.nodes[0]
	for _, path := range paths {
		first.offer(first.sign(l.accounts[0], first.commitOf(first.History, merge.Shape{}, path, l.newLines(4))))
	}
	for _, n := range l.nodes[1:] {
		n.pull(first)
	}
	var earlier []state
	for range 120 {
		l.now += pick(l, []int64{0, 60, 60, hour, hour, 13 * hour})
		if l.oneIn(60) {
			l.now += history.RetractionTime
		}
		n := pick(l, l.nodes)
		if from := pick(l, l.nodes); from != n && l.oneIn(2) {
			n.pull(from)
			n.checkPromises()
		}
		if s.mode == objects.ModeOpen && n.UnderRules2() && l.oneIn(30) {
			n.contest()
		}
		n.write(n.draw())
		if l.oneIn(12) {
			earlier = append(earlier, capture(n.History))
		}
	}
	for _, n := range l.nodes[1:] {
		first.pull(n)
	}
	first.checkPromises()
	first.checkAgreement(earlier)
	return first.History
}

// write offers an operation, and checks what it changed, and that removing it takes all that back.
func (n *node) write(op *objects.Operation) {
	n.story = append(n.story, fmt.Sprintf("%s: %s %s by %s, target %s, payee %s, amount %d, accepts %.8s", n.name,
		op.Kind, op.ID.Short(), op.Author.Short(), op.Target.Short(), op.Payee.Short(), op.Amount, op.Accepted))
	before, ledger, was := capture(n.History), must(n.Ledger()), entries(n.History)
	_, rules, err := n.PolicyOf(ledger.Policy())
	check(err)
	added, reordering := n.offer(op)
	if len(added) != 1 || added[0] != op || op.Parents[0] != before.frontier.Tip {
		return // A proposal takes its place where it was written, and a yield may take another side.
	}
	if reordering.Moved > 0 {
		n.t.Fatalf("the %s moved %d operations of its own past", op.Kind, reordering.Moved)
	}
	files := filesOf(n.History)
	for _, e := range was {
		if now := must(n.Entry(e.Position)); e.Retracted && !now.Hidden {
			n.t.Fatalf("the retracted commit %s is back", e.ID.Short())
		}
	}
	for _, path := range paths {
		protected := len(rules.Protecting(path)) > 0 && op.Kind != objects.KindEndorse
		if files[path] != before.files[path] && (protected || op.Kind == objects.KindUpgrade) {
			n.t.Fatalf("the %s changed %s from %q to %q", op.Kind, path, before.files[path], files[path])
		}
	}
	if op.Kind == objects.KindUpgrade {
		ledger.Tick(op.Time)
		for _, account := range n.accounts {
			if got := must(n.Ledger()).Balance(account); got != ledger.Balance(account) {
				n.t.Fatalf("the upgrade changed a balance from %d to %d", ledger.Balance(account), got)
			}
		}
	}
	undone := n.Trial()
	check(undone.RemoveLast(op))
	n.requireState("after removing the "+op.Kind.String(), before, undone)
}

// checkPromises checks what must hold of any set.
func (n *node) checkPromises() {
	all, ledger := entries(n.History), must(n.Ledger())
	shown := strings.Fields(strings.Join(slices.Collect(maps.Values(filesOf(n.History))), ""))
	retracted := map[int]bool{}
	for _, e := range all {
		if e.Kind == objects.KindRetract && e.Paid {
			start := all[e.Target-1]
			if start.PaidAt > 0 && start.PaidAt < e.Position {
				start = all[start.PaidAt-1]
			}
			retracted[e.Target] = retracted[e.Target] || e.Clock <= start.Clock+7*24*hour
		}
		n.checkAllOrNone(e)
	}
	for _, e := range all {
		if want := retracted[e.Position] || ledger.VotesHide(e.ID); !n.governed && e.Hidden != want {
			n.t.Fatalf("%s: hidden is %v, but its votes and retractions say %v", e.ID.Short(), e.Hidden, want)
		}
		if !isCommit(e) {
			continue
		}
		if e.Proposed && e.PaidAt >= 0 {
			by := all[e.PaidAt-1]
			liked := by.Kind == objects.KindLike && by.Target == e.Position
			if !by.Paid || !liked && !slices.Contains(must(n.Operation(by.ID)).Accepted, e.ID) {
				n.t.Fatalf("the proposal %s was applied by the %s %s", e.ID.Short(), by.Kind, by.ID.Short())
			}
		}
		if !e.Hidden && !e.Retracted && !isBlocked(e) && !e.Review.HoldsBack() {
			continue
		}
		text := objectio.DecodeText(must(n.store.Get(objects.ClassText, e.Text)))
		for word := range strings.FieldsSeq(string(text.Tail)) {
			if slices.Contains(shown, word) {
				n.t.Fatalf("the files show %s of a commit that must have no effect: %+v", word, e)
			}
		}
	}
}

// checkAllOrNone checks that the commits of an accept apply together, apart from those that merge.Group leaves out.
func (n *node) checkAllOrNone(accept *history.Entry) {
	var applied, others []int
	for _, position := range accept.Accepted {
		e, v := must(n.Entry(position)), must(n.Tree().Verdict(position))
		switch {
		case e.Hidden || must(n.ShapeOf(e.ID)).Branch != "":
		case v.State == merge.Resolved && slices.Contains(accept.Accepted, v.Cause):
		case v.State == merge.Applied:
			applied = append(applied, position)
		default:
			others = append(others, position)
		}
	}
	if len(applied) > 0 && len(others) > 0 {
		n.t.Fatalf("the accept %s applies the commits at %v, and not those at %v", accept.ID.Short(), applied, others)
	}
}

// checkAgreement checks that every way to the node's set, and back to earlier ones, gives one state.
func (n *node) checkAgreement(earlier []state) {
	ops, scratch := operations(n.History), n.open(n.store)
	must(scratch.Add(ops...))
	want := capture(scratch)
	for _, other := range n.nodes {
		other.pull(n)
		n.requireState("at a node that lived through it", want, other.History)
	}
	for _, largestBatch := range []int{1, 8} {
		h := n.open(n.store)
		if n.oneIn(2) {
			check(h.ExpectMany())
		}
		for left := n.shuffled(ops); len(left) > 0; {
			size := min(len(left), 1+n.IntN(largestBatch))
			must(h.Add(left[:size]...))
			left = left[size:]
		}
		n.requireState("in another order of arrival", want, h)
	}
	for _, then := range earlier {
		rewound := scratch.Trial()
		check(rewound.Rewind(then.frontier))
		n.requireState("after rewinding", then, rewound)
	}
	n.checkWithoutTexts(ops, want)
}

// shuffled returns ops in a random order that has parents first.
func (l *life) shuffled(ops []*objects.Operation) (shuffled []*objects.Operation) {
	placed := map[objects.ID]bool{l.genesis.ID(): true}
	for left := slices.Clone(ops); len(left) > 0; {
		i := l.IntN(len(left))
		if !slices.ContainsFunc(left[i].Parents, func(parent objects.ID) bool { return !placed[parent] }) {
			placed[left[i].ID], shuffled = true, append(shuffled, left[i])
			left = slices.Delete(left, i, i+1)
		}
	}
	return shuffled
}

// checkWithoutTexts checks a newcomer who gets no text of a commit that is hidden, or was passed over.
func (n *node) checkWithoutTexts(ops []*objects.Operation, want state) {
	named, store := map[objects.ID]bool{}, maps.Clone(n.store)
	for _, op := range ops {
		for _, id := range objectio.Targets(op) {
			named[id] = named[id] || op.Kind == objects.KindLike || op.Kind == objects.KindAccept
		}
	}
	var passedOver *history.Entry
	for _, e := range entries(n.History) {
		if e.Hidden || e.Proposed && !named[e.ID] {
			delete(store, objectio.ObjectName{Class: objects.ClassText, ID: e.Text})
		}
		if e.Proposed && !named[e.ID] && len(must(n.Objections(e.Position))) == 0 {
			passedOver = e
		}
	}
	newcomer := n.open(store)
	if !n.reckless {
		if a := must(admission.Admit(&newcomer.Reader, n.shuffled(ops), store, n.now)); len(a.Admitted) < len(ops) {
			n.t.Fatalf("a newcomer admits %d of %d operations, and refuses %v", len(a.Admitted), len(ops), a.Refused)
		}
	}
	must(newcomer.Add(ops...))
	n.requireState("without the texts that do not show", want, newcomer)
	if wanted := must(newcomer.WantedTexts()); len(wanted) > 0 {
		n.t.Fatalf("a newcomer asks for the text of %+v", wanted[0])
	}
	ledger := must(n.Ledger())
	if trusted := ledger.TrustedAccounts(); passedOver != nil && len(trusted) > 0 {
		accept := []*objects.Operation{n.sign(ledger.Signer(trusted[0]),
			objects.Header{Kind: objects.KindAccept, Accepted: []objects.ID{passedOver.ID}})}
		bare := must(admission.Admit(&newcomer.Reader, accept, store, n.now))
		whole := must(admission.Admit(&newcomer.Reader, accept, n.store, n.now))
		incomplete := len(bare.Refused) == 1 && errors.Is(bare.Refused[0].Reason, admission.ErrIncomplete)
		if !incomplete || len(whole.Admitted) != 1 {
			n.t.Fatalf("a late accept must be taken only with the text; refused without: %v, and with: %v",
				bare.Refused, whole.Refused)
		}
	}
}

func TestWithdrawalHidesAndItsRollbackUnhides(t *testing.T) {
	l := newLife(t, settings[0], 1, 1)
	n, founder, friend := l.nodes[0], l.accounts[0], l.accounts[1]
	write := func(signer objects.Key, h objects.Header, want string) *objects.Operation {
		t.Helper()
		op := n.sign(signer, h)
		n.offer(op)
		if got := filesOf(n.History)["a"]; got != want || !n.has(op.ID) {
			t.Fatalf("after the %s the file is %q, not %q; admitted: %v", op.Kind, got, want, n.has(op.ID))
		}
		return op
	}
	trust := objects.Header{Kind: objects.KindTrust, Payee: friend}
	write(founder, trust, "")
	write(founder, objects.Header{Kind: objects.KindVouch, Payee: friend, Amount: 9}, "")
	spam := write(friend, n.commitOf(n.History, merge.Shape{}, "a", []string{"spam\n"}), "spam\n")
	write(friend, objects.Header{Kind: objects.KindLike, Target: spam.ID, Amount: 3}, "spam\n")
	write(founder, objects.Header{Kind: objects.KindDislike, Target: spam.ID, Amount: 3}, "spam\n")
	shielded := capture(n.History)
	withdrawal := write(founder, objects.Header{Kind: objects.KindWithdraw, Payee: friend}, "")
	undone := n.Trial()
	check(undone.RemoveLast(withdrawal))
	l.requireState("after removing the withdrawal", shielded, undone)

	write(founder, trust, "spam\n")
	write(friend, objects.Header{Kind: objects.KindRetract, Target: spam.ID}, "")
	write(founder, objects.Header{Kind: objects.KindLike, Target: spam.ID, Amount: 9}, "")
}
