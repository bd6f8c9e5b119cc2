// Package swarm is the daemon behind `fvc serve --p2p`. It finds other replicas of a repository on
// a peer-to-peer network, and keeps in sync with them.
//
// The network is libp2p's: encrypted streams, a Kademlia DHT for finding peers, GossipSub for
// announcing changes, and relays and hole punching for nodes behind NAT. Gossip carries only ids.
// The operations themselves move by package remote's protocol, so they are checked like those from
// any other peer.
//
// Three loops do the work: watch announces what the local replica gains, discover finds peers, and
// syncLoop decides which of them to sync with. docs/swarm.md describes the whole.
package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"fvc/internal/repo"
	"fvc/internal/server/swarm/live"
	"fvc/internal/transfer"
	"fvc/remote"
)

// DefaultReconcile is the mean time between two exchanges with a random peer.
const DefaultReconcile = 30 * time.Second

// Config says how to take part in the swarm.
type Config struct {
	// Listen holds multiaddrs. One that ends in /p2p-circuit names a relay to be
	// reached through. The default is every interface, on TCP and QUIC.
	Listen []string
	// Peers holds the multiaddrs of the nodes to connect to first.
	Peers []string
	LAN   bool // find peers by mDNS
	Relay bool // carry the connections of nodes behind NAT

	// Reconcile is the mean time between two syncs with a random peer, which repair whatever gossip
	// has missed. The default is DefaultReconcile.
	Reconcile time.Duration
	// Patience is how long a peer may send nothing before an exchange fails. The default is a
	// minute.
	Patience time.Duration
	// Node answers peers, and calls them. By default it is the repository's own.
	Node *remote.Node
	Log  *slog.Logger
	// Moved, if set, is called with the new addresses when the node key has changed.
	Moved func(addresses []string)
}

// Validate returns an error if an address in c is malformed.
func (c Config) Validate() error {
	_, _, listenErr := parseListen(c.Listen)
	_, peersErr := parsePeers(c.Peers)
	return cmp.Or(listenErr, peersErr)
}

// Swarm is the daemon that connects one replica to the swarm. It never touches the working tree.
type Swarm struct {
	config    Config
	repo      *repo.Repo
	secret    secret
	private   bool
	listen    []ma.Multiaddr
	relays    []peer.AddrInfo
	publisher *live.Publisher
	contacts  *contactList
	metrics   *metrics

	local *localNode // replaced when the node key changes
}

// Join starts listening for peers. The caller may then call Run, and must call Close.
func Join(r *repo.Repo, config Config) (_ *Swarm, err error) {
	config.Reconcile, config.Patience = cmp.Or(config.Reconcile, DefaultReconcile), cmp.Or(config.Patience, time.Minute)
	config.Node, config.Log = cmp.Or(config.Node, transfer.Node(r)), cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	snapshot, err := r.Snapshot()
	if err != nil {
		return nil, err
	}
	s := &Swarm{
		config: config, repo: r, secret: secret(snapshot.ID()), private: isPrivate(snapshot.Genesis()),
		contacts: newContactList(), metrics: newMetrics(),
	}
	if s.listen, s.relays, err = parseListen(config.Listen); err != nil {
		return nil, err
	}
	if err := s.loadContacts(); err != nil {
		return nil, err
	}
	if s.publisher, err = live.Claim(r); err != nil {
		return nil, err
	}
	if s.local, err = s.newLocalNode(); err != nil {
		return nil, errors.Join(err, s.publisher.Close())
	}
	return s, nil
}

// Addresses returns the full multiaddrs of this node. It must not be called concurrently with Run.
func (s *Swarm) Addresses() []string { return s.local.addresses() }

// Metrics serves counters in Prometheus's format.
func (s *Swarm) Metrics() http.Handler { return s.metrics.handler() }

// Run syncs until ctx ends. When the node key changes, as in a restored folder
// or after a renewal, it joins again under the new one.
func (s *Swarm) Run(ctx context.Context) (err error) {
	for errors.Is(s.local.run(ctx), errNewKey) {
		s.local.close()
		if s.local, err = s.newLocalNode(); err != nil {
			return fmt.Errorf("joining under a new node key: %w", err)
		}
		s.config.Log.Warn("the node key has changed, and the address with it", "addresses", s.Addresses())
		if s.config.Moved != nil {
			s.config.Moved(s.Addresses())
		}
	}
	return nil
}

// Close leaves the swarm. Run must have returned.
func (s *Swarm) Close() error {
	if s.local != nil {
		s.local.close()
	}
	return s.publisher.Close()
}

// sleep waits for d and returns true, or returns false as soon as ctx is done.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
