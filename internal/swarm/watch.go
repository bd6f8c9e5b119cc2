package swarm

import (
	"sync/atomic"
	"time"

	"fvc/internal/repo"
	"fvc/objects"
)

const (
	// maxAnnounced bounds the announcements of one kind for one change. Whoever
	// fetches one item gets the others too.
	maxAnnounced = 4
	// slowLook is far above a look at one new commit.
	slowLook = 250 * time.Millisecond
)

// watcher is what was last seen of the repository. Only watch changes it.
type watcher struct {
	wake     signal
	interval time.Duration // between looks that nothing asked for
	evidence atomic.Pointer[[]objects.ID]

	snapshot *repo.Snapshot // whose evidence has been read
	held     map[item]bool
}

// watch announces whatever the replica gains, whoever wrote it.
func (m *member) watch() {
	failing := false
	for timer := time.NewTimer(0); ; {
		select {
		case <-timer.C:
		case <-m.watcher.wake:
		case <-m.ctx.Done():
			return
		}
		start := time.Now()
		err := m.look()
		if err != nil && !failing {
			m.config.Log.Error("the repository cannot be read", failure(err)...)
		}
		failing = err != nil
		// While a long write is under way, each look has much to read.
		if took := time.Since(start); took > slowLook {
			sleep(m.ctx, min(took, time.Second))
		}
		timer.Reset(m.watcher.interval)
	}
}

func (m *member) look() error {
	w := &m.watcher
	snapshot, err := m.repo.Snapshot()
	if err != nil {
		return err
	}
	if snapshot != w.snapshot {
		if err := m.readEvidence(); err != nil {
			return err
		}
	}
	view, err := m.config.Node.Replica.View()
	if err != nil {
		return err
	}
	defer view.Close()
	// The key is unknown in the middle of a write, and in a folder that was put
	// back from a backup, until its next exchange.
	if node := view.Node(); !node.IsZero() && node != m.key {
		m.stop(errNewKey)
		return nil
	}
	proposals, err := view.Proposals()
	if err != nil {
		return err
	}
	w.snapshot = snapshot
	m.announceNew([...][]objects.ID{headItem: view.Heads(), proposalItem: proposals, evidenceItem: *w.evidence.Load()})
	return nil
}

func (m *member) announceNew(byKind [evidenceItem + 1][]objects.ID) {
	held := map[item]bool{}
	for kind, ids := range byKind {
		announced := 0
		for _, id := range ids {
			it := item{itemKind(kind), id}
			// The head of an empty replica is the repository's id, and is kept quiet.
			if held[it] = true; m.watcher.held[it] || secret(id) == m.secret || announced == maxAnnounced {
				continue
			}
			announced++
			m.announce(it)
			m.config.Log.Info("holding", []string{"head", "proposal", "evidence"}[kind], id.Short())
		}
	}
	m.watcher.held = held
}

// readEvidence notes what evidence is held, and cuts off those that it exposes.
func (m *member) readEvidence() error {
	all, err := m.config.Node.Evidence()
	if err != nil {
		return err
	}
	ids, news := make([]objects.ID, len(all)), false
	for i, e := range all {
		if ids[i] = e.ID; e.Node.IsZero() || !m.roster.expose(e.Node) {
			continue
		}
		if news = true; e.Node == m.key {
			m.config.Log.Error("this node is exposed, and peers will shut it out", "reason", e.Summary, "hint", "`fvc peers renew` starts again, and keeps all your work")
		} else {
			m.config.Log.Warn("a node is exposed, and shut out", "node", e.Node.Short(), "reason", e.Summary, "evidence", e.ID.Short())
		}
	}
	m.watcher.evidence.Store(&ids)
	m.metrics.evidence.Set(float64(len(ids)))
	if news {
		for _, id := range m.host.Network().Peers() {
			if m.roster.isExposed(id) {
				_ = m.host.Network().ClosePeer(id) // It is closed, whatever the error.
			}
		}
	}
	return nil
}
