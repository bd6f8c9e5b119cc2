package sim

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"fvc/objects"
	"fvc/remote"
)

// grow adds cheap operations in one batch.
func (r *replica) grow(count int) {
	h, ops := r.draft("filler", "text\n"), make([]*objects.Operation, count)
	for i := range ops {
		ops[i] = r.sign(r.pioneers[0], h)
		h.Parents = []objects.ID{ops[i].ID}
	}
	r.mustAdmit(ops...)
}

// noise returns lines that do not compress away.
func noise(seed uint64, size int) string {
	var text strings.Builder
	for r := rand.New(rand.NewPCG(seed, 1)); text.Len() < size; {
		fmt.Fprintf(&text, "%016x%016x%016x%016x\n", r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64())
	}
	return text.String()
}

func expectCost(t *testing.T, what string, report remote.Report, rounds int, size int64) {
	t.Helper()
	total := report.BytesSent + report.BytesReceived
	t.Logf("%-40s %d round(s), %d bytes", what, report.Rounds, total)
	if report.Rounds > rounds || total > size {
		t.Errorf("%s took %d rounds and %d bytes, over %d and %d", what, report.Rounds, total, rounds, size)
	}
}

func TestCostFollowsTheDifference(t *testing.T) {
	w := newWorld(t, 1, 1)
	hub := w.newReplica("hub")
	hub.grow(2000)
	alice := hub.clone("alice")
	for _, direction := range []remote.Direction{remote.Pull, remote.Push, both} {
		expectCost(t, "nothing new", alice.exchange(hub, direction), 1, 2047)
	}
	hub.commit(w.pioneers[0], "a", "one\n")
	expectCost(t, "pull one commit", alice.exchange(hub, remote.Pull), 1, 2047)
	alice.commit(w.pioneers[0], "b", "two\n")
	expectCost(t, "push one commit", alice.exchange(hub, remote.Push), 2, 4096)
	for i := range 5 {
		for _, r := range []*replica{hub, alice} {
			r.commit(w.pioneers[0], fmt.Sprint(r.name, i), "paid\n")
			r.commit(w.newKey(), fmt.Sprint(r.name, i), "proposed\n")
		}
	}
	expectCost(t, "5 commits and 5 proposals each way", alice.exchange(hub, both), 3, 16<<10)
	expectSame(alice, hub)
	if len(alice.bag) != 10 || len(hub.bag) != 10 {
		t.Errorf("the bags hold %d and %d proposals, not 10", len(alice.bag), len(hub.bag))
	}
}

func TestBagsThatDifferForGoodCostNothing(t *testing.T) {
	w := newWorld(t, 1, 1)
	hub := w.newReplica("hub")
	hub.grow(500)
	alice := hub.clone("alice")
	for i := range 3 * bagShare {
		hub.commit(w.newKey(), "spam", fmt.Sprintln("hub", i))
		alice.commit(w.newKey(), "spam", fmt.Sprintln("alice", i))
	}
	if report := alice.exchange(hub, both); report.Pulled.Refused == 0 || report.Pushed.Refused == 0 {
		t.Fatalf("the bags did not overflow: %+v", report)
	}
	alice.exchange(hub, both) // Each has changed since it was last described.
	expectCost(t, "nothing new, bags unequal", alice.exchange(hub, both), 1, 2047)
	alice.expectStanding(hub, remote.Good)
}

func TestChunksThatThePeerHasAreNotSent(t *testing.T) {
	w := newWorld(t, 1, 1)
	hub, large := w.newReplica("hub"), noise(1, 2<<20)
	hub.commit(w.pioneers[0], "large", large)
	alice, bob := hub.clone("alice"), hub.clone("bob")
	alice.commit(w.pioneers[0], "copy", large+noise(2, 200<<10))
	expectCost(t, "push 2 MiB, a tenth of it new", alice.exchange(hub, remote.Push), 3, 300<<10)
	expectCost(t, "pull it", bob.exchange(hub, remote.Pull), 2, 300<<10)
	expectSame(alice, bob)
}

func TestInterruptedPullResumes(t *testing.T) {
	for name, fill := range map[string]func(*replica){
		"one large commit": func(r *replica) { r.commit(r.pioneers[0], "large", noise(1, 4<<20)) },
		"many commits": func(r *replica) {
			for i := range uint64(80) {
				r.commit(r.pioneers[0], fmt.Sprint(i), noise(i, 50<<10))
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, 1, 1)
			hub, alice, whole := w.newReplica("hub"), w.newReplica("alice"), 0
			fill(hub)
			w.tap = func(reply []byte) []byte { whole = len(reply); return reply[:whole*4/5] }
			if _, err := alice.call("hub", hub, remote.Pull); err == nil || alice.history.Len() != 1 {
				t.Fatalf("a cut pull gave %v and %d operations", err, alice.history.Len())
			}
			alice.expectStanding(hub, remote.Suspected)
			w.tap = nil
			expectCost(t, "the rest", alice.exchange(hub, remote.Pull), 2, int64(whole)*2/5)
			expectSame(alice, hub)
			alice.expectStanding(hub, remote.Good)
		})
	}
}

func TestHiddenTextTravelsOnlyAfterAnUnhide(t *testing.T) {
	w := newWorld(t, 1, 2)
	hub := w.newReplica("hub")
	rude := hub.commit(w.pioneers[1], "page", "a rude word\n")
	hub.vote(w.pioneers[0], objects.KindDislike, rude, 3)
	var wire []byte
	w.tap = func(reply []byte) []byte { wire = append(wire, reply...); return reply }
	alice, bob := hub.clone("alice"), hub.clone("bob")
	expectSame(alice, hub)
	if bytes.Contains(wire, []byte("rude")) || must(alice.store.Has(objects.ClassText, rude.Text)) {
		t.Fatal("hidden text was sent")
	}
	alice.vote(w.pioneers[0], objects.KindLike, rude, 3)
	// A node that declares the commit and lacks its text is not to blame.
	bob.exchange(alice, both)
	bob.expectStanding(alice, remote.Good)

	alice.exchange(hub, remote.Push)
	if report := alice.exchange(hub, remote.Pull); report.Pulled.Texts != 1 {
		t.Errorf("a pull brought %d texts", report.Pulled.Texts)
	}
	if report := alice.exchange(bob, remote.Push); report.Pushed.Texts != 1 || bob.files()["page"] != "a rude word\n" {
		t.Errorf("a push brought %d texts, and the page is %q", report.Pushed.Texts, bob.files()["page"])
	}
}

type textlessView struct{ remote.View }

func (textlessView) Hidden(objects.ID) (bool, error) { return true, nil }

func TestCommitWithoutItsTextIsRefused(t *testing.T) {
	w := newWorld(t, 1, 1)
	hub := w.newReplica("hub")
	mallory := hub.clone("mallory")
	mallory.commit(w.pioneers[0], "page", "secret\n")
	mallory.disguiseView = func(v remote.View) remote.View { return textlessView{v} }
	if report := mallory.exchange(hub, remote.Push); report.Pushed.Refused != 1 || hub.history.Len() != 1 {
		t.Errorf("the hub took it: %+v", report.Pushed)
	}
}

func TestDamagedRepliesChangeNoFile(t *testing.T) {
	w := newWorld(t, 1, 1)
	hub := w.newReplica("hub")
	hub.commit(w.pioneers[0], "page", "text\n")
	for at, size := 0, 1; at < size; at++ {
		w.tap = func(reply []byte) []byte {
			size = max(size, len(reply))
			if at < len(reply) {
				reply[at] ^= 0x10
			}
			return reply
		}
		alice := w.newReplica("alice")
		_, err := alice.call("hub", hub, remote.Pull)
		if files := alice.files(); len(files) > 0 && files["page"] != "text\n" ||
			len(must(alice.node().Evidence())) > 0 {
			t.Fatalf("damage at byte %d gave %q or evidence (%v)", at, files, err)
		}
		if at == len("fvcsync") &&
			(!errors.Is(err, objects.ErrUpgrade) || alice.opinion("hub", hub.key.Key()).Standing != remote.Good) {
			t.Errorf("a newer protocol gave %v, or suspicion", err)
		}
	}
}
