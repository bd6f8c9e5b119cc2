package swarm

import (
	"sync/atomic"
	"time"

	"fvc/internal/hints"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/remarks"
	"fvc/internal/repo"
	"fvc/objects"
)

const (
	// maxAnnounced bounds the announcements of one kind after one change. A peer that fetches one
	// item gets all the others in the same exchange.
	maxAnnounced = 4
	// After a poll that took longer than slowPoll, the watcher pauses. Reading one new commit takes
	// far less.
	slowPoll = 250 * time.Millisecond
)

// watcher holds what the watch loop last saw in the repository. Only that loop changes it.
type watcher struct {
	wake     signal
	interval time.Duration                // between polls, when nothing wakes the loop
	evidence atomic.Pointer[[]objects.ID] // the ids of all evidence held

	snapshot *repo.Snapshot // the last one for which the evidence was read
	held     map[item]bool  // the items that the last poll found
}

// watch is the loop that announces whatever the replica gains, whichever process wrote it.
func (n *localNode) watch() {
	failing := false
	for timer := time.NewTimer(0); ; {
		select {
		case <-timer.C:
		case <-n.watcher.wake:
		case <-n.ctx.Done():
			return
		}
		start := time.Now()
		err := n.poll()
		if err != nil && !failing {
			n.config.Log.Error("the repository cannot be read", errorAttrs(err)...)
		}
		failing = err != nil
		// During a long write, such as an import, each poll has much to read. Pause, so that
		// polling does not take up a whole core.
		if took := time.Since(start); took > slowPoll {
			sleep(n.ctx, min(took, time.Second))
		}
		timer.Reset(n.watcher.interval)
	}
}

// poll reads the repository and announces what is new. It stops the node if the node key has
// changed.
func (n *localNode) poll() error {
	w := &n.watcher
	snapshot, err := n.repo.Snapshot()
	if err != nil {
		return err
	}
	if snapshot != w.snapshot {
		if err := n.readEvidence(); err != nil {
			return err
		}
	}
	view, err := n.config.Node.Replica.View()
	if err != nil {
		return err
	}
	defer view.Close()
	// A zero key does not mean that the key has changed. It is zero in the middle of a write, and
	// in a folder restored from a backup until its next exchange.
	if node := view.Node(); !node.IsZero() && node != n.key {
		n.stop(errNewKey)
		return nil
	}
	proposals, err := view.Proposals()
	if err != nil {
		return err
	}
	index, err := snapshot.RemarkIndex()
	if err != nil {
		return err
	}
	latest := index.Entries[max(0, len(index.Entries)-maxAnnounced):]
	w.snapshot = snapshot
	n.announceNew([...][]objects.ID{
		headItem: view.Heads(), proposalItem: proposals, evidenceItem: *w.evidence.Load(),
		remarkItem: lists.Map(latest, func(e *remarks.Entry) objects.ID { return e.ID }),
	})
	return nil
}

// announceNew announces the items that the last poll did not find.
func (n *localNode) announceNew(byKind [remarkItem + 1][]objects.ID) {
	held := map[item]bool{}
	for kind, ids := range byKind {
		announced := 0
		for _, id := range ids {
			it := item{itemKind(kind), id}
			// The head of an empty replica is the repository's id, which must stay secret.
			held[it] = true
			if n.watcher.held[it] || secret(id) == n.secret || announced == maxAnnounced {
				continue
			}
			announced++
			n.announce(it)
			n.config.Log.Info("holding", []string{"head", "proposal", "evidence", "remark"}[kind], id.Short())
		}
	}
	n.watcher.held = held
}

// readEvidence records which evidence the replica holds, and blocks and disconnects the nodes that
// it exposes.
func (n *localNode) readEvidence() error {
	all, err := n.config.Node.Evidence()
	if err != nil {
		return err
	}
	ids, newlyExposed := make([]objects.ID, len(all)), false
	for i, e := range all {
		ids[i] = e.ID
		if e.Node.IsZero() || !n.contacts.expose(e.Node) {
			continue
		}
		newlyExposed = true
		if e.Node == n.key {
			n.config.Log.Error("this node is exposed, and peers will shut it out",
				"reason", e.Summary, "hint", hints.Text(problem.ExposedInSwarm))
		} else {
			n.config.Log.Warn("a node is exposed, and shut out",
				"node", e.Node.Short(), "reason", e.Summary, "evidence", e.ID.Short())
		}
	}
	n.watcher.evidence.Store(&ids)
	n.metrics.evidence.Set(float64(len(ids)))
	if newlyExposed {
		for _, id := range n.host.Network().Peers() {
			if n.contacts.isExposed(id) {
				_ = n.host.Network().ClosePeer(id) // It is closed, whatever the error.
			}
		}
	}
	return nil
}
