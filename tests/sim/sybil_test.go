package sim

import (
	"flag"
	"fmt"
	"maps"
	"testing"
	"time"

	"fvc/objects"
	"fvc/remote"
)

var budget = flag.Int("budget", 1000, "operations that the attacker of a dormant repository signs")

func TestFreshKeysChangeNoFile(t *testing.T) {
	const keys = 10_000
	w := newWorld(t, 1, 1)
	hub := w.newReplica("hub")
	home := hub.commit(w.pioneers[0], "home", "welcome\n")
	mallory, before := hub.clone("mallory"), hub.files()
	spam := mallory.draft("home", "defaced\n")
	// They commit, like each other's commits, vouch, and dislike what is there.
	var last *objects.Operation
	var ops []objects.ID
	for i := range keys {
		h := spam
		switch i % 4 {
		case 1:
			h = objects.Header{
				Kind:    objects.KindLike,
				Target:  last.ID,
				Amount:  1,
				Parents: []objects.ID{home.ID, last.ID},
			}
		case 2:
			h = objects.Header{Kind: objects.KindVouch, Payee: last.Author, Amount: 1}
		case 3:
			h = objects.Header{Kind: objects.KindDislike, Target: home.ID, Amount: 1}
		}
		last = mallory.sign(w.newKey(), h)
		ops = append(ops, must(mallory.store.Put(objects.ClassOperation, last.Encode())))
	}
	mallory.disguiseView = func(v remote.View) remote.View { return pushyView{v, ops} }
	pushed := mallory.exchange(hub, remote.Push).Pushed
	t.Logf("%d keys: %d operations admitted, %d kept as proposals, %d refused", keys, pushed.Admitted, pushed.Proposed,
		pushed.Refused)
	if pushed.Proposed+pushed.Refused != keys || hub.history.Len() != 2 || !maps.Equal(hub.files(), before) {
		t.Errorf("the hub now has %d operations and the files %q", hub.history.Len(), hub.files())
	}
}

// pushyView sends operations that no correct node would have admitted.
type pushyView struct {
	remote.View
	ops []objects.ID
}

func (v pushyView) Missing([]objects.ID) ([]objects.ID, error) { return v.ops, nil }

func TestPuppetsFallWithTheirSponsor(t *testing.T) {
	w := newWorld(t, 1, 1)
	founder, sponsor, bystander := w.pioneers[0], w.newKey(), w.newKey()
	hub := w.newReplica("hub")
	hub.vouch(founder, sponsor.Key(), 6)
	hub.vouch(founder, bystander.Key(), 2)
	spam := hub.commit(sponsor, "spam", "buy now\n")
	w.clock += 12 * time.Hour

	mallory := hub.clone("mallory")
	for i := range 5 {
		puppet := w.newKey()
		mallory.vouch(sponsor, puppet.Key(), 1)
		mallory.commit(puppet, fmt.Sprint("puppet", i), "me too\n")
	}
	carol := mallory.clone("carol")
	carol.commit(bystander, "honest", "built on the puppets' commits\n")
	if files := carol.files(); len(files) != 7 {
		t.Fatalf("before the dislike there are %d files", len(files))
	}

	hub.vote(founder, objects.KindDislike, spam, 6)
	carol.exchange(hub, both)
	expectSame(carol, hub)
	if files := hub.files(); len(files) != 1 || files["honest"] == "" {
		t.Errorf("after the dislike the files are %q", files)
	}
}

// TestDormantRepository measures a known limit of rules 1: times are claims, so an author
// with one rep can invent a history for the days on which nobody wrote.
func TestDormantRepository(t *testing.T) {
	for _, days := range []int{30, 365} {
		alone, _, _ := inventHistory(newWorld(t, 1, 1), days, 1)
		// A key holds 30 at most, so this many can keep all that the budget earns.
		total, signed, majority := inventHistory(newWorld(t, 1, 1), days, *budget/16)
		t.Logf("dormant for %d days: one key reaches %d reps; "+
			"with puppets, %d operations earn %d reps, and outweigh the pioneer on day %d",
			days, alone, signed, total, majority)
		if alone != 30 || majority != 5 || total < int64(signed)*3/4 {
			t.Error("the figures in docs/threat-model.md are out of date")
		}
	}
}

// Under rules 2 the same attack turns the one rep into 3, whether they were founded so or upgraded.
func TestDormantRepositoryUnderRules2(t *testing.T) {
	for _, days := range []int{30, 365} {
		for _, maxKeys := range []int{1, *budget / 16} {
			for _, start := range []rules{foundedUnderRules2, upgraded} {
				total, signed, _ := inventHistory(newWorld(t, 1, 1).under(start), days, maxKeys)
				t.Logf("%s, dormant for %d days: with up to %d keys, %d operations earn %d reps",
					start, days, maxKeys, signed, total)
				if total != 3 {
					t.Error("one rep must grow to 3, and no further")
				}
			}
		}
	}
}

// inventHistory has each key commit once a day and, up to a number of keys, give
// its reward to a new one. It returns what a correct node makes of that.
func inventHistory(w *world, days, maxKeys int) (total int64, signed, majorityDay int) {
	hub, keys := w.newReplica("hub"), []objects.Signer{w.newKey()}
	if w.rules == upgraded {
		hub.upgrade()
	}
	hub.vouch(w.pioneers[0], keys[0].Key(), 1)
	mallory, start := hub.clone("mallory"), w.now()
	w.clock += time.Duration(days) * day

	// The attacker keeps a ledger, and leaves out what it could not pay for: all that follows would fall with it.
	var ops []*objects.Operation
	planned := must(mallory.history.Ledger())
	write := func(key objects.Signer, h objects.Header, on int) bool {
		h.Author, h.Time = key.Key(), start+int64(on)*int64(day/time.Second)
		next := must(mallory.history.LedgerOp(h))
		if !planned.CanPay(next) {
			return false
		}
		planned.Apply(next)
		if len(ops) > 0 {
			h.Parents = []objects.ID{ops[len(ops)-1].ID}
		}
		ops = append(ops, mallory.sign(key, h))
		return true
	}
	filler := mallory.draft("filler", "text\n")
	for on := 0; on < days && len(ops)+2*len(keys) <= *budget; on++ {
		for _, key := range keys {
			if on == 0 || len(keys) >= maxKeys {
				break
			}
			puppet := w.newKey()
			if write(key, objects.Header{Kind: objects.KindVouch, Payee: puppet.Key(), Amount: 1}, on) {
				keys = append(keys, puppet)
			}
		}
		if majorityDay == 0 && int64(len(keys)) > hub.balance(w.pioneers[0].Key()) {
			majorityDay = on
		}
		for _, key := range keys {
			write(key, filler, on)
		}
	}
	mallory.mustAdmit(ops...)
	mallory.exchange(hub, remote.Push)
	ledger := must(hub.history.Ledger())
	ledger.Tick(w.now())
	for _, key := range keys {
		total += ledger.Balance(key.Key())
	}
	return total, len(ops), majorityDay
}
