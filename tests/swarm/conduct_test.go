package swarm

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fvc/internal/repo"
	"fvc/internal/server/swarm/live"
	"fvc/remote"
	"fvc/tests/swarm/cluster"
)

const failedExchanges = `fvc_swarm_exchanges_total{result="failed"}`

// forgetStatement makes a replica use its statement's counter a second time.
func (w world) forgetStatement(replica string) {
	r, err := repo.Open(filepath.Join(w.cluster.Dir, replica), repo.Options{})
	w.must(err)
	defer r.Close()
	w.must(r.Update(func(tx *repo.Tx) error { return tx.SetRecord("sync/statement", nil) }))
}

func TestExposedNodeIsShutOut(t *testing.T) {
	w := newWorld(t)
	w.found("ann", "bob", "liar")
	ann := w.start("ann", overTCP, gossipOnly)
	bob := w.start("bob", overTCP, gossipOnly, via(ann))
	liar := w.start("liar", overTCP, hurried, via(ann))
	w.must(ann.AwaitNeighbours(2))
	w.must(bob.AwaitNeighbours(2))
	liar.Kill()
	w.forgetStatement("liar")
	w.commit("liar", "lie.txt")
	w.expectFailure("exposed", "-C", "liar", "push", ann.Addresses[0])

	// Bob was not there, and learns it by gossip.
	w.awaitPeer("bob", "exposed", func(p live.Peer) bool { return p.Standing == remote.Exposed && p.Swarm == nil })
	w.awaitMetric(ann, "fvc_swarm_evidence", 1)
	w.must(liar.Start())
	w.awaitMetric(liar, failedExchanges, 2)
	// It is not refused by the sync protocol: it never gets that far.
	w.awaitOutput("cannot reach the peer", "-C", "liar", "peers")
	w.must(cluster.Await(func() error {
		sample, err := ann.Sample()
		if n := sample["fvc_swarm_connections"]; err == nil && n != 1 {
			err = fmt.Errorf("ann has %g connections, and should have only bob's", n)
		}
		return err
	}))

	w.fvc("-C", "liar", "peers", "renew")
	w.awaitCommit(w.commit("liar", "amends.txt"), "ann", "bob")
}

func TestHardForkIsShownOnce(t *testing.T) {
	const day = 24 * time.Hour
	w := newWorld(t)
	now := time.Now().Add(-10 * day)
	pass := func(d time.Duration) {
		now = now.Add(d)
		w.cluster.Env = []string{fmt.Sprint("FVC_NOW=", now.Unix())}
	}
	pass(0)
	// Ann outweighs Bob and works offline, while a week of his work settles.
	w.found("ann")
	w.fvc("-C", "ann", "like", w.fvc("key", "new", "bob"), "-n", "2", "--as", "default")
	w.fvc("-C", "ann", "dislike", "HEAD", "-n", "12", "--as", "default")
	w.fvc("clone", "ann", "bob")
	offline := w.commit("ann", "offline.txt", "--as", "default")
	for i := range 7 {
		w.commit("bob", fmt.Sprint(i, ".txt"), "--as", "bob")
		pass(day)
	}

	bob := w.start("bob", overTCP, hurried)
	w.start("ann", overTCP, hurried, via(bob))
	w.awaitOutput("--accept-reorder", "-C", "bob", "peers")
	w.awaitOutput("fvc yield "+bob.Addresses[0], "-C", "ann", "peers")
	w.awaitMetric(bob, failedExchanges, 2)
	bob.Kill()
	w.must(bob.Start())
	w.awaitMetric(bob, failedExchanges, 1)
	if n := strings.Count(bob.Log(), "a hard fork"); n != 1 {
		t.Errorf("the hard fork was logged %d times", n)
	}

	w.fvc("-C", "ann", "yield", bob.Addresses[0], "--as", "default")
	w.awaitCommit(offline, "bob")
	w.must(cluster.Await(func() error {
		if peers := w.fvc("-C", "bob", "peers"); strings.Contains(peers, "hard fork") {
			return fmt.Errorf("a healed fork is still shown:\n%s", peers)
		}
		return nil
	}))
}
