package swarm

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"fvc/internal/swarm/live"
	"fvc/objects"
	"fvc/remote"
)

const (
	maxContacts  = 256
	maxAddresses = 16 // of one contact
	// A stranger that fails this often is forgotten. A member never is, while
	// there is room, or a node that was offline for a day would know nobody.
	maxStrangerFailures = 3
	// The shorter is for when someone is waiting: on a peer that they named, or
	// to see a hard fork healed.
	shortBackoff, maxBackoff = 30 * time.Second, 10 * time.Minute
)

// origin is how a peer came to be known.
type origin string

const (
	foundNamed      origin = "named"
	foundRemembered origin = "remembered"
	foundInDHT      origin = "dht"
	foundOnLAN      origin = "lan"
	foundByGossip   origin = "gossip"
)

// contact is a peer that holds the repository, or may.
type contact struct {
	peer.AddrInfo
	found  origin
	member bool // it has shown that it knows the repository's id

	// neighbour says that an exchange has succeeded on the present connection.
	neighbour bool
	behind    bool // it, or this node, may have missed an announcement
	planned   bool // a reconciliation with it is under way
	busy      chan struct{}
	synced    time.Time

	failures int
	retry    time.Time
	problem  error
	fork     string // the key of the hard fork that stands in the way
}

func (c *contact) foreign() bool { return errors.Is(c.problem, remote.ErrForeign) }

// roster holds the contacts, and decides whom to call. It does no I/O.
type roster struct {
	now func() time.Time

	mu       sync.Mutex
	self     peer.ID
	contacts map[peer.ID]*contact
	exposed  map[objects.Key]bool
	forks    map[string]live.HardFork // that the operator has been told of
}

func newRoster() *roster {
	return &roster{now: time.Now, contacts: map[peer.ID]*contact{}, exposed: map[objects.Key]bool{}, forks: map[string]live.HardFork{}}
}

// backoff doubles from a second, with jitter so that peers do not call in step.
func backoff(failures int, most time.Duration) time.Duration {
	return jitter(min(time.Second<<min(failures-1, 20), most))
}

func jitter(d time.Duration) time.Duration { return d*3/4 + rand.N(d/2+1) }

// reset starts over under a new identity, against which nobody holds anything.
func (r *roster) reset(self peer.ID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.self = self
	delete(r.contacts, self)
	for _, c := range r.contacts {
		c.neighbour, c.planned, c.failures, c.retry = false, false, 0, time.Time{}
	}
}

// add reports whether the peer is new.
func (r *roster) add(info peer.AddrInfo, found origin) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	_, known := r.contacts[info.ID]
	return r.enrol(info, found) != nil && !known
}

// enrol returns nil for a peer that is not wanted.
func (r *roster) enrol(info peer.AddrInfo, found origin) *contact {
	c := r.contacts[info.ID]
	if c == nil {
		if node := nodeOf(info.ID); node.IsZero() || r.exposed[node] || info.ID == r.self || !r.makeRoom() {
			return nil
		}
		c = &contact{AddrInfo: peer.AddrInfo{ID: info.ID}, found: found, member: found == foundRemembered, busy: make(chan struct{}, 1)}
		r.contacts[info.ID] = c
	}
	c.Addrs = mergeAddresses(c.Addrs, info.Addrs)
	return c
}

// mergeAddresses keeps all of first that fit, so hearsay displaces nothing.
func mergeAddresses(first, rest []ma.Multiaddr) (merged []ma.Multiaddr) {
	for _, a := range slices.Concat(first, rest) {
		if len(merged) < maxAddresses && !ma.Contains(merged, a) {
			merged = append(merged, a)
		}
	}
	return merged
}

// makeRoom evicts the contact that has failed most, or else a stranger, or else
// a member that is not a neighbour.
func (r *roster) makeRoom() bool {
	if len(r.contacts) < maxContacts {
		return true
	}
	var worst *contact
	for _, c := range r.contacts {
		if c.found == foundNamed || c.neighbour || c.planned || len(c.busy) > 0 {
			continue
		}
		if worst == nil || c.failures > worst.failures || c.failures == worst.failures && !c.member {
			worst = c
		}
	}
	if worst != nil {
		delete(r.contacts, worst.ID)
	}
	return worst != nil
}

// edit changes a contact, if there is one.
func (r *roster) edit(id peer.ID, change func(*contact)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if c := r.contacts[id]; c != nil {
		change(c)
	}
}

// acquire waits until no other exchange with a peer runs. Release is nil if the
// peer is not to be called now.
func (r *roster) acquire(ctx context.Context, id peer.ID) (info peer.AddrInfo, member bool, release func()) {
	var busy chan struct{}
	if r.edit(id, func(c *contact) { busy = c.busy }); busy == nil {
		return info, false, nil
	}
	select {
	case busy <- struct{}{}:
	case <-ctx.Done():
		return info, false, nil
	}
	r.edit(id, func(c *contact) {
		if !r.now().Before(c.retry) {
			info, member, release = c.AddrInfo, c.member, func() { <-busy }
		}
	})
	if release == nil {
		<-busy
	}
	return info, member, release
}

// confirm notes that a peer has passed the handshake, and where it says it is.
func (r *roster) confirm(id peer.ID, addresses []ma.Multiaddr) {
	slices.SortFunc(addresses, ma.Multiaddr.Compare)
	r.edit(id, func(c *contact) {
		if c.member = true; c.found == foundNamed {
			c.Addrs = mergeAddresses(c.Addrs[:1], addresses)
		} else if len(addresses) > 0 {
			c.Addrs = mergeAddresses(addresses, nil)
		}
	})
}

// heardFrom ends the wait for a peer that could not be reached, since it has
// called. One that failed in another way cannot clear itself so.
func (r *roster) heardFrom(id peer.ID) {
	r.edit(id, func(c *contact) {
		if _, silent := errors.AsType[unreachable](c.problem); silent {
			c.retry, c.behind = time.Time{}, true
		}
	})
}

// catchUp asks for a reconciliation with a peer.
func (r *roster) catchUp(id peer.ID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if c := r.enrol(peer.AddrInfo{ID: id}, foundByGossip); c != nil {
		c.behind = true
	}
}

// succeed notes an exchange that went well. Only one in both directions shows
// that no hard fork is left.
func (r *roster) succeed(id peer.ID, bothWays bool) {
	r.edit(id, func(c *contact) {
		c.neighbour, c.synced, c.failures, c.retry, c.problem = true, r.now(), 0, time.Time{}, nil
		if bothWays {
			c.fork = ""
			r.dropHealedForks()
		}
	})
}

// fail reports whether this is the first failure in a row, and whether the peer
// was expected to answer.
func (r *roster) fail(id peer.ID, err error) (first, expected bool) {
	r.edit(id, func(c *contact) {
		c.neighbour, c.problem = false, err
		c.failures++
		first, expected = c.failures == 1, c.member || c.found == foundNamed
		switch {
		case c.foreign():
			c.member, c.retry = false, r.now().Add(maxBackoff)
		case c.found == foundNamed || errors.Is(err, remote.ErrHardFork) || errors.Is(err, remote.ErrDeferred):
			c.retry = r.now().Add(backoff(c.failures, shortBackoff))
		case !c.member && c.failures >= maxStrangerFailures:
			delete(r.contacts, id)
		default:
			c.retry = r.now().Add(backoff(c.failures, maxBackoff))
		}
	})
	return first, expected
}

// fork notes that a hard fork stands between this node and a peer, and reports
// whether it is new.
func (r *roster) fork(id peer.ID, key string, fork live.HardFork) (isNew bool) {
	r.edit(id, func(c *contact) {
		_, known := r.forks[key]
		c.fork, r.forks[key], isNew = key, fork, !known
		r.dropHealedForks()
	})
	return isNew
}

func (r *roster) dropHealedForks() {
	for key := range r.forks {
		stands := false
		for _, c := range r.contacts {
			stands = stands || c.fork == key
		}
		if !stands {
			delete(r.forks, key)
		}
	}
}

// expose shuts a node out for good, and reports whether that is news.
func (r *roster) expose(node objects.Key) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.exposed[node] {
		return false
	}
	r.exposed[node] = true
	for id := range r.contacts {
		if nodeOf(id) == node {
			delete(r.contacts, id)
		}
	}
	return true
}

func (r *roster) isExposed(id peer.ID) bool {
	node := nodeOf(id)
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.exposed[node]
}

// copies returns the contacts, in the order of their ids, and the hard forks.
func (r *roster) copies() ([]contact, map[string]live.HardFork) {
	r.mu.Lock()
	defer r.mu.Unlock()
	all := make([]contact, 0, len(r.contacts))
	for _, c := range r.contacts {
		all = append(all, *c)
	}
	slices.SortFunc(all, func(a, b contact) int { return cmp.Compare(a.ID, b.ID) })
	return all, maps.Clone(r.forks)
}

func (r *roster) named() (peers []peer.AddrInfo) {
	all, _ := r.copies()
	for _, c := range all {
		if c.found == foundNamed {
			peers = append(peers, c.AddrInfo)
		}
	}
	return peers
}
