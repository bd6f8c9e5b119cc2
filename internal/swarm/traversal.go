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
)

const (
	// maxCircuits bounds the relayed connections of one peer.
	maxCircuits = 32
	relayTag    = "fvc-relay"
)

// startTraversal sets up what gets through NAT: peers call back to tell whether
// this node can be reached, and if not it takes a place at a relay among them.
// The host then tries to replace each relayed connection by hole punching.
func (m *member) startTraversal() (err error) {
	// Calling back takes a network of its own, or an open connection would do.
	key, _, err := crypto.GenerateEd25519Key(rand.Reader)
	if err != nil {
		return err
	}
	caller, err := newStack(m.parts, key, &network.NullResourceManager{}, gate{m.roster})
	if err != nil {
		return err
	}
	options := []autonat.Option{autonat.EnableService(caller.Swarm)}
	if m.config.Relay {
		options = append(options, autonat.WithReachability(network.ReachabilityPublic))
	}
	if m.autonat, err = autonat.New(m.host, options...); err != nil {
		return err
	}
	m.parts.add(m.autonat)
	if m.config.Relay {
		return m.startRelay()
	}
	finder, err := autorelay.NewAutoRelay(m.host, autorelay.WithPeerSource(m.relayCandidates),
		autorelay.WithMinCandidates(1), autorelay.WithBootDelay(0), autorelay.WithBackoff(time.Minute))
	if err == nil {
		finder.Start()
		m.parts.add(finder)
	}
	return err
}

func relayResources() relay.Resources {
	resources := relay.DefaultResources()
	// The default cuts a connection at 128 KiB or 2 minutes, which is less than
	// one chunk of a large file. And gossip avoids any connection with a limit.
	resources.Limit = nil
	resources.MaxCircuits, resources.MaxReservationsPerIP, resources.BufferSize = maxCircuits, maxPerAddress/2, 16<<10
	return resources
}

func (m *member) startRelay() error {
	service, err := relay.New(m.host, relay.WithResources(relayResources()))
	if err == nil {
		m.parts.add(service)
	}
	return err
}

// relayCandidates offers the connected peers that say they are relays.
func (m *member) relayCandidates(_ context.Context, most int) <-chan peer.AddrInfo {
	found := make(chan peer.AddrInfo, most)
	defer close(found)
	for _, id := range m.host.Network().Peers() {
		if hop, _ := m.host.Peerstore().FirstSupportedProtocol(id, proto.ProtoIDv2Hop); hop != "" && len(found) < most {
			found <- m.host.Peerstore().PeerInfo(id)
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

// keepPlace holds a reservation at a relay that was named, and reports the end
// of its first attempt.
func (m *member) keepPlace(r peer.AddrInfo, tried signal) {
	m.host.ConnManager().Protect(r.ID, relayTag)
	for failures := 0; m.ctx.Err() == nil; {
		renewal, err := m.reserve(r)
		tried.raise()
		if err != nil {
			if failures++; failures == 1 && !errors.Is(err, context.Canceled) {
				m.config.Log.Warn("the relay gives no place", "relay", r.ID, "error", err, "hint", "check that it runs with --relay")
			}
			sleep(m.ctx, backoff(failures, shortBackoff))
			continue
		}
		// A relay forgets a reservation along with the connection that made it.
		made := m.host.Network().ConnsToPeer(r.ID)
		for failures = 0; sleep(m.ctx, tendInterval) && len(made) > 0 && !made[0].IsClosed() && time.Now().Before(renewal); {
		}
	}
}

func (m *member) reserve(r peer.AddrInfo) (renewal time.Time, err error) {
	ctx, cancel := context.WithTimeout(m.ctx, dialTimeout)
	defer cancel()
	if err := connect(ctx, m.host, r); err != nil {
		return renewal, err
	}
	place, err := circuit.Reserve(ctx, m.host, r)
	if err != nil {
		return renewal, err
	}
	return time.Now().Add(time.Until(place.Expiration) / 2), nil
}

// startReservations waits for the first attempts, so that the addresses that
// are then shown work.
func (m *member) startReservations() error {
	attempts := make([]signal, len(m.relays))
	for i, r := range m.relays {
		attempts[i] = make(signal, 1)
		m.spawn(func() { m.keepPlace(r, attempts[i]) })
	}
	for _, tried := range attempts {
		<-tried
	}
	return nil
}
