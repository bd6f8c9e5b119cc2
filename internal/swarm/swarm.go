// Package swarm keeps a replica in step with others that it finds by itself.
//
// The network is libp2p's: encrypted streams, a Kademlia DHT, GossipSub, relays
// and hole punching. Gossip carries only ids. Everything else moves by package
// remote's protocol, so a peer in the swarm is trusted no more than any other.
// docs/swarm.md describes the whole.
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
	"fvc/internal/swarm/live"
	"fvc/remote"
)

// DefaultReconcile is the mean time between two exchanges with a random peer.
const DefaultReconcile = 30 * time.Second

// Config says how to take part in the swarm.
type Config struct {
	// Listen holds multiaddrs. One that ends in /p2p-circuit names a relay to be
	// reached through. The default is every interface, on TCP and QUIC.
	Listen []string
	// Peers holds the multiaddrs of nodes to start from.
	Peers []string
	LAN   bool // find peers by mDNS
	Relay bool // carry the connections of nodes behind NAT

	Reconcile time.Duration // by default, DefaultReconcile
	Patience  time.Duration // how long a peer may be silent; by default, a minute
	// Node answers peers, and calls them. By default it is the repository's own.
	Node *remote.Node
	Log  *slog.Logger
	// Moved, if set, is told the new addresses after a change of node key.
	Moved func(addresses []string)
}

// Validate reports an address in c that is malformed.
func (c Config) Validate() error {
	_, _, listenErr := parseListen(c.Listen)
	_, peersErr := parsePeers(c.Peers)
	return cmp.Or(listenErr, peersErr)
}

// Swarm is one replica's part in the swarm. It never touches the working tree.
type Swarm struct {
	config    Config
	repo      *repo.Repo
	secret    secret
	private   bool
	listen    []ma.Multiaddr
	relays    []peer.AddrInfo
	publisher *live.Publisher
	roster    *roster
	metrics   *metrics

	member *member
}

// Join starts to listen. The caller must call Close, and may call Run before.
func Join(r *repo.Repo, config Config) (_ *Swarm, err error) {
	config.Reconcile, config.Patience = cmp.Or(config.Reconcile, DefaultReconcile), cmp.Or(config.Patience, time.Minute)
	config.Node, config.Log = cmp.Or(config.Node, r.Node()), cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	snapshot, err := r.Snapshot()
	if err != nil {
		return nil, err
	}
	s := &Swarm{
		config: config, repo: r, secret: secret(snapshot.ID()), private: isPrivate(snapshot.Genesis()),
		roster: newRoster(), metrics: newMetrics(),
	}
	if s.listen, s.relays, err = parseListen(config.Listen); err != nil {
		return nil, err
	}
	if err := s.recall(); err != nil {
		return nil, err
	}
	if s.publisher, err = live.Claim(r); err != nil {
		return nil, err
	}
	if s.member, err = s.newMember(); err != nil {
		return nil, errors.Join(err, s.publisher.Close())
	}
	return s, nil
}

// Addresses returns the full multiaddrs of this node. It is for use before Run.
func (s *Swarm) Addresses() []string { return s.member.addresses() }

// Metrics serves counters in Prometheus's format.
func (s *Swarm) Metrics() http.Handler { return s.metrics.handler() }

// Run syncs until ctx ends. When the node key changes, as in a restored folder
// or after a renewal, it joins again under the new one.
func (s *Swarm) Run(ctx context.Context) (err error) {
	for errors.Is(s.member.run(ctx), errNewKey) {
		s.member.close()
		if s.member, err = s.newMember(); err != nil {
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
	if s.member != nil {
		s.member.close()
	}
	return s.publisher.Close()
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
