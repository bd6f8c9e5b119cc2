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

// testRoster has a clock that stands still, and every peer is connected.
type testRoster struct {
	*roster
	time time.Time
}

func newTestRoster(members int) *testRoster {
	r := &testRoster{newRoster(), time.Unix(1e9, 0)}
	r.now = func() time.Time { return r.time }
	for n := range members {
		r.add(peer.AddrInfo{ID: numberedPeer(n)}, foundRemembered)
	}
	return r
}

// round plans, and has the exchanges with the chosen end as told.
func (r *testRoster) round(n needs, outcome error) []peer.ID {
	chosen := r.plan(func(peer.ID) bool { return true }, n)
	for _, id := range chosen {
		if r.edit(id, func(c *contact) { c.planned = false }); outcome == nil {
			r.succeed(id, true)
		} else {
			r.fail(id, outcome)
		}
	}
	return chosen
}

var errSilent = unreachable{errors.New("silent")}

func TestSuspectLosesItsPlace(t *testing.T) {
	r := newTestRoster(wantedNeighbours + 1)
	first := r.round(needs{}, nil)
	if len(first) != wantedNeighbours || len(r.round(needs{}, nil)) != 0 {
		t.Fatalf("it took %d neighbours, or went on calling", len(first))
	}
	r.fail(first[0], errSilent)
	r.time = r.time.Add(time.Hour)
	if next := r.round(needs{}, nil); len(next) != 1 || slices.Contains(first, next[0]) {
		t.Errorf("the free place went to %v", next)
	}
	// Only the random reconciliation still reaches it, as after a split.
	for tries := 0; !slices.Contains(r.round(needs{random: true}, nil), first[0]); tries++ {
		if tries == 1000 {
			t.Fatal("the suspect is never tried again")
		}
	}
}

func TestBackoffGrowsToItsLimit(t *testing.T) {
	r := newTestRoster(1)
	calls := 0
	for range 24 * 3600 {
		calls += len(r.round(needs{}, errSilent))
		r.time = r.time.Add(time.Second)
	}
	if atLimit := int(24 * time.Hour / maxBackoff); calls < atLimit*3/4 || calls > atLimit*3/2 {
		t.Errorf("a dead member was called %d times in a day, want about %d", calls, atLimit)
	}
}

func TestOnlyTheUnreachableAreExcusedByCalling(t *testing.T) {
	for failure, want := range map[error]int{errSilent: 1, errNotDelivered: 0} {
		r := newTestRoster(1)
		r.round(needs{}, failure)
		r.heardFrom(numberedPeer(0))
		if got := len(r.round(needs{}, nil)); got != want {
			t.Errorf("after %q it was called %d times, want %d", failure, got, want)
		}
	}
}

func TestStrangersDisplaceNoMember(t *testing.T) {
	const members = 20
	r := newTestRoster(members)
	for n := members; n < 3*maxContacts; n++ {
		r.add(peer.AddrInfo{ID: numberedPeer(n)}, foundInDHT)
	}
	if len(r.contacts) != maxContacts {
		t.Errorf("the roster holds %d", len(r.contacts))
	}
	for n := range members {
		if r.contacts[numberedPeer(n)] == nil {
			t.Errorf("member %d was evicted", n)
		}
	}
}

func TestExposedNodeIsNeverCalled(t *testing.T) {
	r, liar := newTestRoster(1), numberedPeer(0)
	r.expose(nodeOf(liar))
	r.add(peer.AddrInfo{ID: liar}, foundNamed)
	r.catchUp(liar)
	if len(r.round(needs{random: true}, nil)) > 0 || (gate{r.roster}).InterceptPeerDial(liar) {
		t.Error("an exposed node can be called")
	}
}
