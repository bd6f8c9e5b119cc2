package swarm

import (
	"bytes"
	"crypto/rand"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fvc/internal/server/swarm/live"
	"fvc/tests/swarm/cluster"
)

func TestClonePullAndPushByMultiaddr(t *testing.T) {
	w := newWorld(t)
	w.found("hub")
	hub := w.start("hub", overTCP)
	w.fvc("clone", hub.Addresses[0], "ann")
	pushed := w.commit("ann", "ann.txt")
	w.fvc("-C", "ann", "push")
	if !strings.Contains(w.fvc("-C", "hub", "log"), pushed) {
		t.Error("the push did not arrive")
	}

	// A daemon of the same replica enters by its origin, and does not get in the way.
	ann := w.start("ann", overTCP)
	w.must(ann.AwaitNeighbours(1))
	w.commit("hub", "hub.txt")
	w.fvc("-C", "ann", "sync")
	if !w.hasFile("ann", "hub.txt") {
		t.Error("the pull brought no file")
	}
	if peers := w.fvc("-C", "ann", "peers"); strings.Count(peers, hub.Addresses[0]) > 1 {
		t.Errorf("the hub is listed twice:\n%s", peers)
	}

	w.found("other")
	w.expectFailure("another repository", "-C", "other", "pull", hub.Addresses[0])
	hub.Kill()
	w.expectFailure("cannot reach the peer", "-C", "ann", "pull")
	w.expectFailure("cannot reach the peer", "clone", hub.Addresses[0], "bob")
	if w.hasFile("bob", "") {
		t.Error("a failed clone left its folder")
	}
}

// awaitClone tries until the repository has been listed in the DHT.
func (w world) awaitClone(id, dir string, flags ...string) {
	w.Helper()
	w.must(cluster.Await(func() error {
		_, err := w.cluster.Run(append([]string{"clone", id, dir}, flags...)...)
		return err
	}))
}

func TestAnyNodePointsTheWay(t *testing.T) {
	w := newWorld(t)
	w.found("other")
	id := w.found("ann")
	gateway := w.start("other", overTCP)
	w.start("ann", overTCP, via(gateway))
	w.awaitClone(id, "bob", via(gateway))
	w.commit("ann", "later.txt")
	w.fvc("-C", "bob", "pull")
	if !w.hasFile("bob", "later.txt") {
		t.Error("origin was not found again")
	}

	w.start("bob", overTCP, gossipOnly)
	w.awaitCommit(w.commit("bob", "bob.txt"), "ann")
	w.awaitContact("bob", live.Foreign, "named")
	w.expectFailure("found no peer", "clone", strings.Repeat("ab", 32), "nothing", via(gateway))
}

func TestCloneThroughRelay(t *testing.T) {
	const defaultRelayLimit = 128 << 10
	w := newWorld(t)
	w.found("other")
	id := w.found("ann")
	large := make([]byte, 32*defaultRelayLimit)
	_, _ = rand.Read(large)
	_, err := w.cluster.Commit("ann", "large.bin", string(large))
	w.must(err)

	// The relay holds another repository, and neither end has a port open.
	relay := w.start("other", overTCP, "--relay")
	throughRelay := "--p2p-listen=" + relay.Addresses[0] + "/p2p-circuit"
	ann := w.start("ann", throughRelay, gossipOnly)
	if len(ann.Addresses) != 1 || !strings.Contains(ann.Addresses[0], "/p2p-circuit/") {
		t.Fatalf("ann can be reached at %q", ann.Addresses)
	}
	w.fvc("clone", ann.Addresses[0], "bob")
	w.awaitClone(id, "carol", via(relay))
	for _, clone := range []string{"bob", "carol"} {
		if got, err := os.ReadFile(filepath.Join(w.cluster.Dir, clone, "large.bin")); !bytes.Equal(got, large) {
			t.Errorf("%s has %d other bytes: %v", clone, len(got), err)
		}
	}

	carol := w.start("carol", throughRelay, gossipOnly)
	w.must(carol.AwaitNeighbours(1))
	w.awaitCommit(w.commit("ann", "relayed.txt"), "carol")
}

func TestPrivateRepositoryNeedsItsID(t *testing.T) {
	w := newWorld(t)
	id := w.fvc("init", "team", "--mode", "private")
	commit := w.commit("team", "plans.txt")
	team := w.start("team", overTCP)
	w.expectFailure("is private", "clone", "--bare", team.Addresses[0], "stranger")
	w.fvc("clone", "--bare", id, "hub", via(team))
	w.awaitOutput(commit[:10], "-C", "hub", "peers", "--json")
}

func TestBadInput(t *testing.T) {
	w := newWorld(t)
	id := w.found("ann", "bob")
	ann := w.start("ann", overTCP)
	taken, _, _ := strings.Cut(ann.Addresses[0], "/p2p/")
	serve := []string{"-C", "bob", "serve", "--listen=127.0.0.1:0"}
	for want, flags := range map[string][]string{
		"--peer needs --p2p":             {via(ann)},
		"is not a peer's full multiaddr": {"--p2p", overTCP, "--peer", taken},
		"is not a multiaddr to listen":   {"--p2p", "--p2p-listen", "127.0.0.1:0"},
		"--reconcile must be at least":   {"--p2p", overTCP, "--reconcile=0"},
		"choose another address":         {"--p2p", "--p2p-listen", taken},
	} {
		w.expectFailure(want, append(serve, flags...)...)
	}
	w.expectFailure("in the swarm already", "-C", "ann", "serve", "--listen=127.0.0.1:0", "--p2p", overTCP)
	w.expectFailure("is not a peer's full multiaddr", "-C", "bob", "pull", taken)
	w.expectFailure("with --peer MULTIADDR", "clone", id, "carol")
	w.expectFailure("id in full", "clone", id[:10], "carol", via(ann))
	w.expectFailure("name the folder", "clone", ann.Addresses[0])
}
