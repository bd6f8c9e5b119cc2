package sim

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"fvc/objects"
	"fvc/remote"
)

var (
	liarCount = flag.Int("liars", 20, "lying nodes around the two correct ones")
	seedCount = flag.Int("seeds", 2, "runs of the Byzantine simulation")
)

// storm is for how long the network is bad.
const storm = 6 * time.Hour

func TestByzantine(t *testing.T) {
	for seed := range uint64(*seedCount) {
		for _, r := range []rules{rules1, []rules{upgraded, foundedUnderRules2}[seed%2]} {
			t.Run(fmt.Sprint("seed", seed, "/", r), func(t *testing.T) { runByzantine(t, r, seed, *liarCount) })
		}
	}
}

func TestSeedFixesTheRun(t *testing.T) {
	if a, b := runByzantine(t, rules1, 7, len(lies)), runByzantine(t, rules1, 7, len(lies)); a != b {
		t.Errorf("one seed gave %s and then %s", a, b)
	}
}

// runByzantine returns a summary of how the run ended.
func runByzantine(t *testing.T, r rules, seed uint64, count int) string {
	w := newWorld(t, seed, 1).under(r)
	founder, authors, traitor := w.pioneers[0], []objects.Signer{w.newKey(), w.newKey()}, w.newKey()
	origin := w.newReplica("origin")
	origin.commit(founder, "home", "welcome\n")
	for _, key := range append(authors, traitor) {
		origin.vouch(founder, key.Key(), 9)
	}
	correct := []*replica{origin.copyAs("alice"), origin.copyAs("bob")}
	liars := make([]*liar, count)
	for i := range liars {
		liars[i] = newLiar(setting{origin, traitor, correct}, i)
	}
	expectOutcome := func(*replica) {}
	if r != rules1 {
		for _, lie := range liesUnderRules2 {
			liars = append(liars, lie.teller(setting{origin, traitor, correct}, len(liars)))
		}
		expectOutcome = useRules2(correct, authors[0], traitor)
	}

	// For six hours the network is bad, and for two of them split.
	w.loss, w.maxDelay = 0.15, 20*time.Second
	w.parted = func(a, b *replica) bool {
		return w.clock > storm/3 && w.clock < 2*storm/3 && slices.Contains(correct, a) && slices.Contains(correct, b)
	}
	var written []*objects.Operation
	var remarked []*objects.Remark
	for i, node := range correct {
		other := correct[1-i]
		node.from[other.name] = -1 << 20 // They relay all that the liars gave them, so they need room for each other.
		for n := range 6 {
			w.spawn(w.within(storm), func() {
				written = append(written, node.commit(authors[i], fmt.Sprint(node.name, n), "honest work\n"))
				remarked = append(remarked, node.remark(1, 1)...)
				node.commit(authors[i], "home", fmt.Sprintln("as", node.name, "has it", n))
			})
			w.spawn(w.within(storm), func() { _, _ = node.call(other.name, other, both) })
		}
		for _, l := range liars {
			w.spawn(w.within(storm), func() { _, _ = node.call(l.name, l.faces[i], both) })
			if face := l.faces[i]; face != nil {
				w.spawn(w.within(storm), func() { _, _ = face.call(node.name, node, remote.Push) })
			}
		}
	}
	w.run()

	// Then messages get through, though still late and out of order.
	w.loss = 0
	for i, node := range correct {
		for _, l := range liars {
			w.spawn(w.within(time.Minute), func() { _, _ = node.call(l.name, l.faces[i], both) })
		}
	}
	w.run()
	for range 2 {
		correct[0].exchange(correct[1], both)
		correct[1].exchange(correct[0], both)
	}

	expectSame(correct[0], correct[1])
	standings := map[remote.Standing]int{}
	for i, node := range correct {
		node.expectStanding(correct[1-i], remote.Good)
		node.expectRemarks(remarked)
		expectOutcome(node)
		for _, op := range written {
			if _, inBag := node.bag[op.ID]; must(node.history.Find(op.ID)) == nil && !inBag {
				t.Errorf("%s lacks the honest commit %s", node.name, op.ID.Short())
			}
		}
		peers := must(node.node().Peers())
		for _, l := range liars {
			got := peers[slices.IndexFunc(peers, func(p remote.Peer) bool { return p.Address == l.name })]
			standings[got.Standing]++
			if l.deserves != "" && got.Standing != l.deserves {
				t.Errorf("%s sees %s as %s (%s), not %s", node.name, l.name, got.Standing, got.Reason, l.deserves)
			}
		}
		for _, e := range must(node.node().Evidence()) {
			if _, err := remote.VerifyEvidence(e.Encode()); err != nil || e.Node == node.key.Key() ||
				e.Node == correct[1-i].key.Key() {
				t.Errorf("%s holds evidence that is unsound or against a correct node: %+v, %v", node.name, e, err)
			}
		}
	}
	summary := fmt.Sprintf("%d messages; %d operations, ending in %s; liars as the two see them: %v",
		w.messages, correct[0].history.Len(), correct[0].history.Frontier().Tip.Short(), standings)
	t.Log(summary)
	return summary
}
