package swarm

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/host/autonat"
	"github.com/libp2p/go-libp2p/p2p/host/autorelay"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/proto"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	ma "github.com/multiformats/go-multiaddr"

	"fvc/internal/hints"
	"fvc/internal/lib/problem"
)

const (
	// maxCircuits bounds the relayed connections of one peer.
	maxCircuits = 32
	// relayTag protects the connection to a relay that the user named from being closed.
	relayTag = "fvc-relay"
)

// startNATTraversal starts the services that make a node behind NAT reachable. With AutoNAT, peers
// dial this node back to tell it whether it is reachable. If it is not, AutoRelay reserves a slot
// at a connected peer that is a relay. The host then tries to replace each relayed connection with
// a direct one, by hole punching.
func (n *localNode) startNATTraversal() (err error) {
	// To dial others back, AutoNAT needs a separate network stack. The main one would reuse the
	// open connection, which proves nothing.
	key, _, err := crypto.GenerateEd25519Key(rand.Reader)
	if err != nil {
		return err
	}
	caller, err := newStack(n.parts, key, &network.NullResourceManager{}, gate{n.contacts})
	if err != nil {
		return err
	}
	options := []autonat.Option{autonat.EnableService(caller.Swarm)}
	if n.config.Relay {
		options = append(options, autonat.WithReachability(network.ReachabilityPublic))
	}
	if n.autonat, err = autonat.New(n.host, options...); err != nil {
		return err
	}
	n.parts.add(n.autonat)
	if n.config.Relay {
		return n.startRelay()
	}
	finder, err := autorelay.NewAutoRelay(n.host, autorelay.WithPeerSource(n.relayCandidates),
		autorelay.WithMinCandidates(1), autorelay.WithBootDelay(0), autorelay.WithBackoff(time.Minute))
	if err == nil {
		finder.Start()
		n.parts.add(finder)
	}
	return err
}

func relayResources() relay.Resources {
	resources := relay.DefaultResources()
	// Remove the limit. By default a relay closes a connection after 128 KiB or 2 minutes, which is
	// less than one chunk of a large file. Also, GossipSub does not use limited connections.
	resources.Limit = nil
	resources.MaxCircuits, resources.MaxReservationsPerIP, resources.BufferSize = maxCircuits, maxPerAddress/2, 16<<10
	return resources
}

func (n *localNode) startRelay() error {
	service, err := relay.New(n.host, relay.WithResources(relayResources()))
	if err == nil {
		n.parts.add(service)
	}
	return err
}

// relayCandidates offers the connected peers that say they are relays.
func (n *localNode) relayCandidates(_ context.Context, most int) <-chan peer.AddrInfo {
	found := make(chan peer.AddrInfo, most)
	defer close(found)
	for _, id := range n.host.Network().Peers() {
		if hop, _ := n.host.Peerstore().FirstSupportedProtocol(id, proto.ProtoIDv2Hop); hop != "" && len(found) < most {
			found <- n.host.Peerstore().PeerInfo(id)
		}
	}
	return found
}

// circuitAddresses returns this node's addresses at the relays that were named.
func (s *Swarm) circuitAddresses() (addresses []ma.Multiaddr) {
	for _, r := range s.relays {
		for _, address := range fullAddresses(r) {
			addresses = append(addresses, ma.StringCast(address+circuitSuffix))
		}
	}
	return addresses
}

// keepReservation makes and renews a reservation at a relay that the user named, until the node
// closes. It raises tried after each attempt.
func (n *localNode) keepReservation(r peer.AddrInfo, tried signal) {
	n.host.ConnManager().Protect(r.ID, relayTag)
	for failures := 0; n.ctx.Err() == nil; {
		renewal, err := n.reserve(r)
		tried.raise()
		if err != nil {
			failures++
			if failures == 1 && !errors.Is(err, context.Canceled) {
				n.config.Log.Warn("the relay gives no place",
					"relay", r.ID, "error", err, "hint", hints.Text(problem.RelayRefused))
			}
			sleep(n.ctx, backoff(failures, shortBackoff))
			continue
		}
		// Wait until it is time to renew, or the connection closes: a relay forgets a reservation
		// along with the connection that made it.
		made := n.host.Network().ConnsToPeer(r.ID)
		failures = 0
		for sleep(n.ctx, tickInterval) {
			if len(made) == 0 || made[0].IsClosed() || !time.Now().Before(renewal) {
				break
			}
		}
	}
}

// reserve makes a reservation at a relay. It returns when to renew it, which is halfway to its
// expiry.
func (n *localNode) reserve(r peer.AddrInfo) (renewal time.Time, err error) {
	ctx, cancel := context.WithTimeout(n.ctx, dialTimeout)
	defer cancel()
	if err := connect(ctx, n.host, r); err != nil {
		return renewal, err
	}
	reservation, err := circuit.Reserve(ctx, n.host, r)
	if err != nil {
		return renewal, err
	}
	return time.Now().Add(time.Until(reservation.Expiration) / 2), nil
}

// startReservations starts keeping a reservation at each relay that the user named. It waits for
// the first attempt at each, so that the relayed addresses work by the time they are printed.
func (n *localNode) startReservations() error {
	attempts := make([]signal, len(n.relays))
	for i, r := range n.relays {
		attempts[i] = make(signal, 1)
		n.spawn(func() { n.keepReservation(r, attempts[i]) })
	}
	for _, tried := range attempts {
		<-tried
	}
	return nil
}
