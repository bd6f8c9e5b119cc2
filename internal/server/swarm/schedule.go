package swarm

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"fvc/remote"
)

const (
	tickInterval = time.Second
	// reportInterval is how often the status is written when nothing has woken syncLoop. That
	// covers changes that raise no signal, such as a new address.
	reportInterval = 10 * time.Second
	// wantedNeighbours is a little over what GossipSub wants in its mesh.
	wantedNeighbours = 8
	// maxScheduled bounds the syncs that syncLoop runs at once.
	maxScheduled = 16
)

// syncLoop syncs with contacts until there are enough neighbours, and with a random contact now and
// then. It also publishes the status.
func (n *localNode) syncLoop() {
	ticker := time.NewTicker(min(tickInterval, n.config.Reconcile))
	defer ticker.Stop()
	due := time.Now().Add(jitter(n.config.Reconcile))
	reports := reporter{localNode: n}
	defer reports.saveContacts()
	var reported time.Time // reset by any event, so that the next tick reports
	for extra := (extraSyncs{}); ; {
		for _, id := range n.contacts.schedule(n.connected, extra) {
			n.spawn(func() {
				n.exchange(id, remote.Pull|remote.Push, nil)
				n.contacts.edit(id, func(c *contact) { c.scheduled = false })
			})
		}
		select {
		case <-n.wake:
			extra, reported = extraSyncs{}, time.Time{}
		case now := <-ticker.C:
			extra = extraSyncs{repair: n.missed.Swap(false), random: now.After(due)}
			if extra.random {
				due = now.Add(jitter(n.config.Reconcile))
			}
			if now.Sub(reported) > reportInterval {
				reports.report()
				reported = now
			}
		case <-n.ctx.Done():
			return
		}
	}
}

func (n *localNode) connected(id peer.ID) bool {
	return n.host.Network().Connectedness(id) != network.NotConnected
}

// extraSyncs asks schedule for syncs beyond those that keep up the number of neighbours.
type extraSyncs struct {
	// random asks for a sync with any contact, connected or not. This is what reunites a network
	// that was split in two.
	random bool
	// repair asks for a sync with a neighbour, to fetch an item that was announced but not
	// delivered.
	repair bool
}

// schedule returns the peers to sync with now, and marks them as scheduled.
func (l *contactList) schedule(connected func(peer.ID) bool, extra extraSyncs) (chosen []peer.ID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	var ready []*contact
	vacancies, running := wantedNeighbours, 0
	for _, c := range l.byID {
		c.neighbour = c.neighbour && connected(c.ID)
		// A sync in progress counts as a future neighbour, unless it is a retry. A retry will
		// probably fail again, and should not keep other contacts waiting.
		if c.neighbour || c.scheduled && c.failures == 0 {
			vacancies--
		}
		if c.scheduled {
			running++
		} else if !l.now().Before(c.retryAt) {
			ready = append(ready, c)
		}
	}
	choose := func(c *contact) {
		if !c.scheduled && running < maxScheduled {
			c.scheduled, c.behind = true, false
			chosen, running = append(chosen, c.ID), running+1
		}
	}
	rand.Shuffle(len(ready), func(i, j int) { ready[i], ready[j] = ready[j], ready[i] })
	if extra.random && len(ready) > 0 {
		choose(ready[0])
	}
	if i := slices.IndexFunc(ready, func(c *contact) bool { return c.neighbour }); extra.repair && i >= 0 {
		choose(ready[i])
	}
	slices.SortStableFunc(ready, func(a, b *contact) int { return cmp.Compare(a.failures, b.failures) })
	for _, c := range ready {
		if !c.neighbour && (vacancies > 0 || c.found == foundNamed) {
			vacancies--
			choose(c)
		} else if c.behind {
			choose(c)
		}
	}
	return chosen
}

func (l *contactList) neighbours() (n int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, c := range l.byID {
		if c.neighbour {
			n++
		}
	}
	return n
}
