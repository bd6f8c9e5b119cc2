package sim

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"fvc/objects"
	"fvc/remote"
)

func TestEachOffenceIsProvedAndPassedOn(t *testing.T) {
	for number, kind := range []string{"twin-statements", "dropped-head", "twin-operations", "vouched-invalid"} {
		t.Run(kind, func(t *testing.T) {
			w := newWorld(t, 1, 1)
			origin := w.newReplica("origin")
			origin.grow(3)
			alice, bob, carol := origin.clone("alice"), origin.clone("bob"), origin.clone("carol")
			l := newLiar(setting{origin: origin, traitor: w.pioneers[0]}, number)
			_, _ = alice.call(l.name, l.faces[0], remote.Pull)
			_, _ = bob.call(l.name, l.faces[1], remote.Pull)
			bob.exchange(alice, both)
			carol.exchange(bob, remote.Pull)

			all := must(carol.node().Evidence())
			i := slices.IndexFunc(all, func(e *remote.Evidence) bool { return e.Node == l.node })
			if i < 0 || all[i].Kind != kind {
				t.Fatalf("a node that never met the liar holds %+v", all)
			}
			if _, err := carol.call(l.name, l.faces[0], remote.Pull); !errors.Is(err, remote.ErrExposed) {
				t.Errorf("calling the liar gave %v", err)
			}
			if _, err := l.faces[0].call("carol", carol, remote.Pull); !errors.Is(err, remote.ErrExposed) {
				t.Errorf("the liar's call gave %v", err)
			}
			// Some operations only link others, so their signatures do not count.
			for at, data := 0, all[i].Encode(); at < len(data); at += 7 {
				data[at] ^= 1
				if e, err := remote.VerifyEvidence(data); err == nil && e.Summary != all[i].Summary {
					t.Errorf("with byte %d changed it proves that %s", at, e.Summary)
				}
				data[at] ^= 1
			}

			reformed := l.faces[0]
			reformed.key, reformed.authors, reformed.disguiseView, reformed.disguiseTx = w.newKey(), nil, nil, nil
			carol.exchange(reformed, both)
			carol.expectStanding(origin, remote.Good)
		})
	}
}

func TestDropIsProvedAcrossMerges(t *testing.T) {
	w := newWorld(t, 1, 1)
	alice := w.newReplica("alice")
	alice.grow(20)
	side, first, second := alice.clone("side"), alice.copyAs("mallory"), alice.copyAs("mallory")
	for i := range 3 {
		side.commit(w.pioneers[0], fmt.Sprint("side", i), "text\n")
		first.commit(w.pioneers[0], fmt.Sprint("first", i), "text\n")
		second.commit(w.pioneers[0], fmt.Sprint("second", i), "text\n")
		first.exchange(side, remote.Pull)
		second.exchange(side, remote.Pull)
	}
	alice.exchange(first, remote.Pull)
	second.key, second.records["sync/statement"] = first.key, first.records["sync/statement"]
	report, err := alice.call("mallory", second, remote.Pull)
	if !errors.Is(err, remote.ErrExposed) || len(report.Evidence) != 1 || report.Evidence[0].Kind != "dropped-head" {
		t.Errorf("got %v and %+v", err, report.Evidence)
	}
}

func TestNoForgeryExposesACorrectNode(t *testing.T) {
	w := newWorld(t, 1, 1)
	alice := w.newReplica("alice")
	alice.grow(2)
	alice.clone("bob")
	earlier := alice.records["sync/statement"]
	alice.grow(2)
	alice.clone("bob")
	for i, forged := range frames(alice, earlier, alice.records["sync/statement"]) {
		if e, err := remote.VerifyEvidence(forged); err == nil {
			t.Errorf("forgery %d passed: %+v", i, e)
		}
	}
}

func TestTwinsThatClaimAnothersReplicaCountAgainstTheirAuthor(t *testing.T) {
	w := newWorld(t, 1, 2)
	alice, mallory := w.newReplica("alice"), w.newReplica("mallory")
	alice.commit(w.pioneers[0], "page", "text\n")
	own := mallory.key
	mallory.key = alice.key
	writeTwins(setting{}, mallory)
	mallory.key = own
	bob := alice.clone("bob")
	if found := bob.exchange(mallory, remote.Pull).Evidence; len(found) != 1 || !found[0].Node.IsZero() ||
		found[0].Author.IsZero() {
		t.Errorf("found %+v", found)
	}
	bob.exchange(alice, both)
	bob.expectStanding(alice, remote.Good)
}

func TestSuspicionClears(t *testing.T) {
	w := newWorld(t, 1, 1)
	hub := w.newReplica("hub")
	hub.grow(1)
	alice, bob := hub.clone("alice"), hub.clone("bob")
	expectFailure := func(direction remote.Direction) {
		t.Helper()
		if _, err := alice.call("hub", hub, direction); err == nil {
			t.Fatal("the call succeeded")
		}
		alice.expectStanding(hub, remote.Suspected)
	}

	// Silence ends with an answer that another relays. Suspicion is not relayed.
	w.parted = func(a, b *replica) bool { return a == alice && b == hub }
	expectFailure(remote.Pull)
	alice.exchange(bob, both)
	alice.expectStanding(hub, remote.Suspected)
	bob.expectStanding(hub, remote.Good)
	hub.grow(1)
	bob.exchange(hub, remote.Pull)
	alice.exchange(bob, remote.Pull)
	alice.expectStanding(hub, remote.Good)
	w.parted = nil

	// Withholding ends when the operations come, from anyone.
	hub.grow(1)
	bob.exchange(hub, remote.Pull)
	hub.disguiseView = func(v remote.View) remote.View { return emptyHandedView{v} }
	expectFailure(remote.Pull)
	alice.exchange(bob, remote.Pull)
	alice.expectStanding(hub, remote.Good)
	hub.disguiseView = nil

	// Ignoring ends with a push that is taken, and not with a pull.
	alice.grow(1)
	censor(setting{}, hub)
	expectFailure(remote.Push)
	alice.exchange(hub, remote.Pull)
	alice.expectStanding(hub, remote.Suspected)
	hub.disguiseTx = nil
	alice.exchange(hub, remote.Push)
	alice.expectStanding(hub, remote.Good)
}

type emptyHandedView struct{ remote.View }

func (emptyHandedView) Missing([]objects.ID) ([]objects.ID, error) { return nil, nil }

func TestEvictedProposalExposesNobody(t *testing.T) {
	w := newWorld(t, 1, 1)
	hub := w.newReplica("hub")
	hub.grow(1)
	alice := hub.clone("alice")
	alice.commit(w.newKey(), "page", "a stranger's\n")
	if report := alice.exchange(hub, both); report.Pushed.Proposed != 1 {
		t.Fatalf("the proposal was not taken: %+v", report.Pushed)
	}
	clear(hub.bag)
	hub.grow(1)
	alice.exchange(hub, both)
	alice.expectStanding(hub, remote.Good)
	hub.expectStanding(alice, remote.Good)
}
