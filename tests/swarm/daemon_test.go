package swarm

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"fvc/internal/server/swarm/live"
	"fvc/remote"
	"fvc/tests/swarm/cluster"
)

func TestGossip(t *testing.T) {
	w := newWorld(t)
	w.found("ann", "bob", "carol")
	// Ann and Carol share no transport, so all goes by way of Bob.
	bob := w.start("bob", overTCP, overQUIC, gossipOnly)
	ann := w.start("ann", overTCP, gossipOnly, "--peer", bob.Addresses[0])
	carol := w.start("carol", overQUIC, gossipOnly, "--peer", bob.Addresses[1])
	w.must(bob.AwaitNeighbours(2))
	for i := range 3 {
		w.awaitCommit(w.commit("ann", fmt.Sprint(i, ".txt")), "bob", "carol")
	}
	if w.hasFile("carol", "0.txt") || !strings.Contains(w.fvc("-C", "carol", "status"), "behind") {
		t.Error("the daemon touched the working tree, or status does not say that it is behind")
	}

	w.fvc("key", "new", "stranger")
	proposal := w.commit("carol", "idea.txt", "--as", "stranger")
	w.awaitOutput(proposal, "-C", "ann", "proposals", "--json")
	w.fvc("-C", "ann", "like", proposal, "--as", "default")
	w.awaitCommit(proposal, "bob", "carol")

	w.awaitContact("carol", live.Connected, "named")
	w.awaitOutput(ann.Addresses[0], "-C", "ann", "peers")
	if page, err := ann.Get(ann.URL + "/peers"); !strings.Contains(page, ">connected<") ||
		strings.Contains(page, "/p2p/") {
		t.Errorf("the wiki shows no live peer, or shows a visitor its address: %v\n%s", err, page)
	}
	if err := carol.Stop(); err != nil && runtime.GOOS != "windows" {
		t.Errorf("after Ctrl-C: %v", err)
	}
	ann.Kill()
	for _, replica := range []string{"ann", "carol"} {
		if peers := w.fvc("-C", replica, "peers"); strings.Contains(peers, "In the swarm") {
			t.Errorf("a daemon that has ended is shown as live:\n%s", peers)
		}
	}
}

func TestPeersAreRememberedAndSuspected(t *testing.T) {
	w := newWorld(t)
	w.found("ann", "bob")
	ann := w.start("ann", overTCP, gossipOnly)
	bob := w.start("bob", overTCP, gossipOnly, via(ann))
	w.must(ann.AwaitNeighbours(1))
	w.must(bob.AwaitNeighbours(1))
	w.awaitContact("bob", live.Connected, "named")
	bob.Kill()
	w.awaitPeer("ann", "suspected", func(p live.Peer) bool { return p.Standing == remote.Suspected })

	offline := w.commit("bob", "offline.txt")
	w.start("bob", overTCP, gossipOnly) // on another port, and told of nobody
	w.awaitCommit(offline, "ann")
	w.awaitContact("bob", live.Connected, "remembered")
	w.awaitPeer("ann", "good again", func(p live.Peer) bool { return p.Standing == remote.Good && p.Swarm != nil })
}

func TestNodeKeyChanges(t *testing.T) {
	w := newWorld(t)
	w.found("ann", "bob")
	ann := w.start("ann", overTCP, gossipOnly)
	w.must(os.CopyFS(filepath.Join(w.cluster.Dir, "copy"), os.DirFS(filepath.Join(w.cluster.Dir, "bob"))))
	w.start("bob", overTCP, gossipOnly, via(ann))
	w.start("copy", overTCP, gossipOnly, via(ann))
	w.must(ann.AwaitNeighbours(2))

	renewed := w.fvc("-C", "bob", "peers", "renew")
	w.awaitPeer("ann", "bob under his new key", func(p live.Peer) bool {
		return p.Swarm != nil && p.Swarm.State == live.Connected && p.Node.String() == renewed
	})
	w.awaitCommit(w.commit("bob", "bob.txt"), "ann", "copy")
	w.awaitCommit(w.commit("copy", "copy.txt"), "ann", "bob")
	if evidence := w.fvc("-C", "ann", "evidence", "--json"); evidence != "[]" {
		t.Errorf("someone is accused: %s", evidence)
	}
}

func TestLAN(t *testing.T) {
	w := newWorld(t)
	network, err := cluster.NewNetwork()
	w.needNamespaces(err)
	w.found("ann", "bob")
	for replica, host := range map[string]*cluster.Host{"ann": network.West, "bob": network.East} {
		_, err := w.cluster.Start(host, replica, "--lan", "--p2p-listen=/ip4/"+host.IP+"/tcp/0")
		w.must(err)
	}
	w.awaitCommit(w.commit("ann", "ann.txt"), "bob")
}

func TestDeathsAndSplit(t *testing.T) {
	w := newWorld(t)
	network, err := cluster.NewNetwork()
	w.needNamespaces(err)
	c := &cluster.Community{
		Cluster: w.cluster,
		Network: network,
		Flags:   []string{"--reconcile=1s"},
		Random:  rand.New(rand.NewPCG(1, 2)),
	}
	w.must(c.Grow(6))
	_, err = c.Upheaval(2 * time.Second)
	w.must(err)
	if forks := w.fvc("-C", c.Daemons[0].Replica, "forks", "--json"); forks == "[]" {
		t.Error("the line that both halves changed made no fork")
	}
}
