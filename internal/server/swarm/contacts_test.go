package swarm

import (
	"encoding/binary"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func numberedPeer(n int) peer.ID {
	var seed [32]byte
	binary.BigEndian.PutUint32(seed[:], uint32(n))
	return must(peer.IDFromPrivateKey(must(identityOf(seed))))
}

// testContacts is a contactList whose clock moves only when the test sets it, and whose peers all
// count as connected.
type testContacts struct {
	*contactList
	time time.Time
}

func newTestContacts(members int) *testContacts {
	r := &testContacts{newContactList(), time.Unix(1e9, 0)}
	r.now = func() time.Time { return r.time }
	for n := range members {
		r.add(peer.AddrInfo{ID: numberedPeer(n)}, foundRemembered)
	}
	return r
}

// round calls schedule, and ends each sync that it chose with outcome.
func (r *testContacts) round(n extraSyncs, outcome error) []peer.ID {
	chosen := r.schedule(func(peer.ID) bool { return true }, n)
	for _, id := range chosen {
		r.edit(id, func(c *contact) { c.scheduled = false })
		if outcome == nil {
			r.succeed(id, true)
		} else {
			r.fail(id, outcome)
		}
	}
	return chosen
}

var errSilent = unreachableError{errors.New("silent")}

func TestFailedNeighbourIsReplaced(t *testing.T) {
	r := newTestContacts(wantedNeighbours + 1)
	first := r.round(extraSyncs{}, nil)
	if len(first) != wantedNeighbours || len(r.round(extraSyncs{}, nil)) != 0 {
		t.Fatalf("it took %d neighbours, or went on calling", len(first))
	}
	r.fail(first[0], errSilent)
	r.time = r.time.Add(time.Hour)
	if next := r.round(extraSyncs{}, nil); len(next) != 1 || slices.Contains(first, next[0]) {
		t.Errorf("the free place went to %v", next)
	}
	// Only a random sync still reaches the failed peer, as after a network split.
	for tries := 0; !slices.Contains(r.round(extraSyncs{random: true}, nil), first[0]); tries++ {
		if tries == 1000 {
			t.Fatal("the suspect is never tried again")
		}
	}
}

func TestBackoffGrowsToItsLimit(t *testing.T) {
	r := newTestContacts(1)
	calls := 0
	for range 24 * 3600 {
		calls += len(r.round(extraSyncs{}, errSilent))
		r.time = r.time.Add(time.Second)
	}
	if atLimit := int(24 * time.Hour / maxBackoff); calls < atLimit*3/4 || calls > atLimit*3/2 {
		t.Errorf("a dead member was called %d times in a day, want about %d", calls, atLimit)
	}
}

func TestCallingEndsTheBackoffOnlyOfAnUnreachablePeer(t *testing.T) {
	for failure, want := range map[error]int{errSilent: 1, errNotDelivered: 0} {
		r := newTestContacts(1)
		r.round(extraSyncs{}, failure)
		r.heardFrom(numberedPeer(0))
		if got := len(r.round(extraSyncs{}, nil)); got != want {
			t.Errorf("after %q it was called %d times, want %d", failure, got, want)
		}
	}
}

func TestUnconfirmedContactsEvictNoConfirmedOne(t *testing.T) {
	const members = 20
	r := newTestContacts(members)
	for n := members; n < 3*maxContacts; n++ {
		r.add(peer.AddrInfo{ID: numberedPeer(n)}, foundInDHT)
	}
	if len(r.byID) != maxContacts {
		t.Errorf("the list holds %d", len(r.byID))
	}
	for n := range members {
		if r.byID[numberedPeer(n)] == nil {
			t.Errorf("member %d was evicted", n)
		}
	}
}

func TestExposedNodeIsNeverCalled(t *testing.T) {
	r, liar := newTestContacts(1), numberedPeer(0)
	r.expose(nodeOf(liar))
	r.add(peer.AddrInfo{ID: liar}, foundNamed)
	r.catchUp(liar)
	if len(r.round(extraSyncs{random: true}, nil)) > 0 || (gate{r.contactList}).InterceptPeerDial(liar) {
		t.Error("an exposed node can be called")
	}
}
