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

	"fvc/internal/server/swarm/live"
	"fvc/objects"
	"fvc/remote"
)

const (
	maxContacts  = 256
	maxAddresses = 16 // of one contact
	// An unconfirmed contact is forgotten after this many failures in a row. A confirmed one is
	// kept as long as there is room, or a node that was offline for a day would know nobody.
	maxUnconfirmedFailures = 3
	// The longest waits before a failed peer is called again. shortBackoff applies when a user is
	// probably waiting: for a peer that they named, for a hard fork to heal, or for a deferred
	// exchange to finish.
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

// contact is a peer that has the repository, or might have it.
type contact struct {
	peer.AddrInfo
	found     origin
	confirmed bool // it has proved that it knows the repository's id

	// neighbour is set if the peer is connected and its last exchange succeeded.
	neighbour bool
	behind    bool          // sync soon: either side may have missed an announcement
	scheduled bool          // syncLoop has started a sync with it
	busy      chan struct{} // a semaphore, held during any exchange with it
	synced    time.Time     // when an exchange last succeeded

	failures int       // in a row
	retryAt  time.Time // it is not called before this time
	lastErr  error     // of the last exchange
	hardFork string    // the key in hardForks of the hard fork with it, if any
}

// foreign reports whether the peer turned out to serve another repository.
func (c *contact) foreign() bool { return errors.Is(c.lastErr, remote.ErrForeign) }

// contactList holds the known peers, and decides which to call. It does no I/O, and is safe for
// concurrent use.
type contactList struct {
	now func() time.Time

	mu        sync.Mutex
	self      peer.ID
	byID      map[peer.ID]*contact
	exposed   map[objects.Key]bool
	hardForks map[string]live.HardFork // those that have been logged and are not healed
}

func newContactList() *contactList {
	return &contactList{
		now:       time.Now,
		byID:      map[peer.ID]*contact{},
		exposed:   map[objects.Key]bool{},
		hardForks: map[string]live.HardFork{},
	}
}

// backoff returns the wait after some failures in a row. It doubles from a second up to most, with
// jitter so that peers do not all retry at once.
func backoff(failures int, most time.Duration) time.Duration {
	return jitter(min(time.Second<<min(failures-1, 20), most))
}

// jitter returns a random duration within 25% of d.
func jitter(d time.Duration) time.Duration { return d*3/4 + rand.N(d/2+1) }

// reset sets this node's id, and clears all backoffs: peers that refused the old identity may
// accept the new one.
func (l *contactList) reset(self peer.ID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.self = self
	delete(l.byID, self)
	for _, c := range l.byID {
		c.neighbour, c.scheduled, c.failures, c.retryAt = false, false, 0, time.Time{}
	}
}

// add adds a peer, or more addresses of a known one. It reports whether a contact was created.
func (l *contactList) add(info peer.AddrInfo, found origin) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	_, known := l.byID[info.ID]
	return l.addLocked(info, found) != nil && !known
}

// addLocked is add for a caller that holds l.mu. It returns the contact, or nil if the peer has no
// node key, is exposed, is this node itself, or does not fit.
func (l *contactList) addLocked(info peer.AddrInfo, found origin) *contact {
	c := l.byID[info.ID]
	if c == nil {
		if node := nodeOf(info.ID); node.IsZero() || l.exposed[node] || info.ID == l.self || !l.makeRoom() {
			return nil
		}
		c = &contact{
			AddrInfo:  peer.AddrInfo{ID: info.ID},
			found:     found,
			confirmed: found == foundRemembered,
			busy:      make(chan struct{}, 1),
		}
		l.byID[info.ID] = c
	}
	c.Addrs = mergeAddresses(c.Addrs, info.Addrs)
	return c
}

// mergeAddresses joins two lists without duplicates, up to maxAddresses. Those of first take
// precedence, so that addresses from third parties cannot push out known ones.
func mergeAddresses(first, rest []ma.Multiaddr) (merged []ma.Multiaddr) {
	for _, a := range slices.Concat(first, rest) {
		if len(merged) < maxAddresses && !ma.Contains(merged, a) {
			merged = append(merged, a)
		}
	}
	return merged
}

// makeRoom evicts a contact if the list is full, and reports whether there is room. It picks the
// one with the most failures, and among equals an unconfirmed one. It never evicts a neighbour, a
// peer that the user named, or one in an exchange.
func (l *contactList) makeRoom() bool {
	if len(l.byID) < maxContacts {
		return true
	}
	var worst *contact
	for _, c := range l.byID {
		if c.found == foundNamed || c.neighbour || c.scheduled || len(c.busy) > 0 {
			continue
		}
		if worst == nil || c.failures > worst.failures || c.failures == worst.failures && !c.confirmed {
			worst = c
		}
	}
	if worst != nil {
		delete(l.byID, worst.ID)
	}
	return worst != nil
}

// edit calls change on a peer's contact, under the lock. It does nothing if the peer is unknown.
func (l *contactList) edit(id peer.ID, change func(*contact)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c := l.byID[id]; c != nil {
		change(c)
	}
}

// acquire waits until no other exchange with a peer is running, and reserves the peer until release
// is called. Release is nil if the peer is unknown, its backoff has not ended, or ctx is done.
func (l *contactList) acquire(ctx context.Context, id peer.ID) (info peer.AddrInfo, confirmed bool, release func()) {
	var busy chan struct{}
	l.edit(id, func(c *contact) { busy = c.busy })
	if busy == nil {
		return info, false, nil
	}
	select {
	case busy <- struct{}{}:
	case <-ctx.Done():
		return info, false, nil
	}
	l.edit(id, func(c *contact) {
		if !l.now().Before(c.retryAt) {
			info, confirmed, release = c.AddrInfo, c.confirmed, func() { <-busy }
		}
	})
	if release == nil {
		<-busy
	}
	return info, confirmed, release
}

// confirm records that a peer has passed the handshake, and the addresses that it reports. The
// first address of a peer that the user named is always kept.
func (l *contactList) confirm(id peer.ID, addresses []ma.Multiaddr) {
	slices.SortFunc(addresses, ma.Multiaddr.Compare)
	l.edit(id, func(c *contact) {
		c.confirmed = true
		if c.found == foundNamed {
			c.Addrs = mergeAddresses(c.Addrs[:1], addresses)
		} else if len(addresses) > 0 {
			c.Addrs = mergeAddresses(addresses, nil)
		}
	})
}

// heardFrom is called when a peer has called this node. If the peer was unreachable, that ends its
// backoff. A peer that failed in any other way cannot end its backoff by calling.
func (l *contactList) heardFrom(id peer.ID) {
	l.edit(id, func(c *contact) {
		if _, silent := errors.AsType[unreachableError](c.lastErr); silent {
			c.retryAt, c.behind = time.Time{}, true
		}
	})
}

// catchUp marks a peer to be synced with soon, and adds it if it is new.
func (l *contactList) catchUp(id peer.ID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c := l.addLocked(peer.AddrInfo{ID: id}, foundByGossip); c != nil {
		c.behind = true
	}
}

// succeed records a successful exchange. It clears a hard fork with the peer only if the exchange
// went both ways, since either side may be the one that refuses.
func (l *contactList) succeed(id peer.ID, bothWays bool) {
	l.edit(id, func(c *contact) {
		c.neighbour, c.synced, c.failures, c.retryAt, c.lastErr = true, l.now(), 0, time.Time{}, nil
		if bothWays {
			c.hardFork = ""
			l.dropHealedForks()
		}
	})
}

// fail records a failed exchange and starts a backoff. It reports whether this is the first failure
// in a row, and whether the peer was expected to answer because it is confirmed or named.
func (l *contactList) fail(id peer.ID, err error) (first, expected bool) {
	l.edit(id, func(c *contact) {
		c.neighbour, c.lastErr = false, err
		c.failures++
		first, expected = c.failures == 1, c.confirmed || c.found == foundNamed
		switch {
		case c.foreign():
			c.confirmed, c.retryAt = false, l.now().Add(maxBackoff)
		case c.found == foundNamed || errors.Is(err, remote.ErrHardFork) || errors.Is(err, remote.ErrDeferred):
			c.retryAt = l.now().Add(backoff(c.failures, shortBackoff))
		case !c.confirmed && c.failures >= maxUnconfirmedFailures:
			delete(l.byID, id)
		default:
			c.retryAt = l.now().Add(backoff(c.failures, maxBackoff))
		}
	})
	return first, expected
}

// addHardFork records a hard fork between this node and a peer, and reports whether it is new.
func (l *contactList) addHardFork(id peer.ID, key string, fork live.HardFork) (isNew bool) {
	l.edit(id, func(c *contact) {
		_, known := l.hardForks[key]
		c.hardFork, l.hardForks[key], isNew = key, fork, !known
		l.dropHealedForks()
	})
	return isNew
}

// dropHealedForks forgets the hard forks that no contact has any more.
func (l *contactList) dropHealedForks() {
	for key := range l.hardForks {
		stands := false
		for _, c := range l.byID {
			stands = stands || c.hardFork == key
		}
		if !stands {
			delete(l.hardForks, key)
		}
	}
}

// expose blocks a node permanently and removes its contact. It returns false if the node was
// blocked already.
func (l *contactList) expose(node objects.Key) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.exposed[node] {
		return false
	}
	l.exposed[node] = true
	for id := range l.byID {
		if nodeOf(id) == node {
			delete(l.byID, id)
		}
	}
	return true
}

func (l *contactList) isExposed(id peer.ID) bool {
	node := nodeOf(id)
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.exposed[node]
}

// snapshot returns copies of the contacts, sorted by id, and of the hard forks.
func (l *contactList) snapshot() ([]contact, map[string]live.HardFork) {
	l.mu.Lock()
	defer l.mu.Unlock()
	all := make([]contact, 0, len(l.byID))
	for _, c := range l.byID {
		all = append(all, *c)
	}
	slices.SortFunc(all, func(a, b contact) int { return cmp.Compare(a.ID, b.ID) })
	return all, maps.Clone(l.hardForks)
}

// named returns the peers that the user named.
func (l *contactList) named() (peers []peer.AddrInfo) {
	all, _ := l.snapshot()
	for _, c := range all {
		if c.found == foundNamed {
			peers = append(peers, c.AddrInfo)
		}
	}
	return peers
}
