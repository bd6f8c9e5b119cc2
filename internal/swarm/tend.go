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
	tendInterval = time.Second
	// reportInterval is for changes that raise no signal, such as a new address.
	reportInterval = 10 * time.Second
	// wantedNeighbours is a little over what GossipSub wants in its mesh.
	wantedNeighbours = 8
	// maxPlanned bounds the reconciliations that run at once.
	maxPlanned = 16
)

// tend keeps enough neighbours, and reconciles with a random peer now and then.
func (m *member) tend() {
	ticker := time.NewTicker(min(tendInterval, m.config.Reconcile))
	defer ticker.Stop()
	due := time.Now().Add(jitter(m.config.Reconcile))
	reports := reporter{member: m}
	defer reports.remember()
	var reported time.Time // zero after any event
	for n := (needs{}); ; {
		for _, id := range m.roster.plan(m.connected, n) {
			m.spawn(func() {
				m.exchange(id, remote.Pull|remote.Push, nil)
				m.roster.edit(id, func(c *contact) { c.planned = false })
			})
		}
		select {
		case <-m.wake:
			n, reported = needs{}, time.Time{}
		case now := <-ticker.C:
			if n = (needs{repair: m.missed.Swap(false), random: now.After(due)}); n.random {
				due = now.Add(jitter(m.config.Reconcile))
			}
			if now.Sub(reported) > reportInterval {
				reports.report()
				reported = now
			}
		case <-m.ctx.Done():
			return
		}
	}
}

func (m *member) connected(id peer.ID) bool {
	return m.host.Network().Connectedness(id) != network.NotConnected
}

// needs are reasons to reconcile with one more peer.
type needs struct {
	// random takes any contact, connected or not, which is what joins the halves
	// of a network that was split.
	random bool
	// repair takes a neighbour, to get what was announced and not delivered.
	repair bool
}

// plan returns whom to reconcile with now, and marks them as planned.
func (r *roster) plan(connected func(peer.ID) bool, n needs) (chosen []peer.ID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var ready []*contact
	places, running := wantedNeighbours, 0
	for _, c := range r.contacts {
		c.neighbour = c.neighbour && connected(c.ID)
		// A retry takes no place from those that may well answer.
		if c.neighbour || c.planned && c.failures == 0 {
			places--
		}
		if c.planned {
			running++
		} else if !r.now().Before(c.retry) {
			ready = append(ready, c)
		}
	}
	choose := func(c *contact) {
		if !c.planned && running < maxPlanned {
			c.planned, c.behind = true, false
			chosen, running = append(chosen, c.ID), running+1
		}
	}
	rand.Shuffle(len(ready), func(i, j int) { ready[i], ready[j] = ready[j], ready[i] })
	if n.random && len(ready) > 0 {
		choose(ready[0])
	}
	if i := slices.IndexFunc(ready, func(c *contact) bool { return c.neighbour }); n.repair && i >= 0 {
		choose(ready[i])
	}
	slices.SortStableFunc(ready, func(a, b *contact) int { return cmp.Compare(a.failures, b.failures) })
	for _, c := range ready {
		if !c.neighbour && (places > 0 || c.found == foundNamed) {
			places--
			choose(c)
		} else if c.behind {
			choose(c)
		}
	}
	return chosen
}

func (r *roster) neighbours() (n int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, c := range r.contacts {
		if c.neighbour {
			n++
		}
	}
	return n
}
