package swarm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"

	"github.com/libp2p/go-libp2p/core/connmgr"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/event"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/core/transport"
	basichost "github.com/libp2p/go-libp2p/p2p/host/basic"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"
	"github.com/libp2p/go-libp2p/p2p/host/observedaddrs"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	netswarm "github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/net/upgrader"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	libp2pquic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
	"github.com/quic-go/quic-go"

	"fvc/internal/lib/problem"
)

// This file assembles the libp2p host by hand. libp2p.New would link in WebRTC, WebTransport and a
// dependency injector, whose initialisation would slow the start of every fvc command.

// closers is a list of things to close. They are closed in reverse order, like deferred calls.
type closers []io.Closer

func (c *closers) add(part io.Closer) { *c = append(*c, part) }

func (c *closers) close() {
	for _, part := range slices.Backward(*c) {
		_ = part.Close() // None holds anything that could be lost.
	}
	*c = nil
}

// stack is libp2p's network layer, below the host. It speaks QUIC, and TCP with Noise and yamux.
type stack struct {
	*netswarm.Swarm
	bus      event.Bus
	upgrader transport.Upgrader
}

func newStack(
	parts *closers, key crypto.PrivKey, limits network.ResourceManager, gate connmgr.ConnectionGater,
) (*stack, error) {
	id, err := peer.IDFromPrivateKey(key)
	if err != nil {
		return nil, err
	}
	store, err := pstoremem.NewPeerstore()
	if err != nil {
		return nil, err
	}
	parts.add(store)
	if err := errors.Join(store.AddPrivKey(id, key), store.AddPubKey(id, key.GetPublic())); err != nil {
		return nil, err
	}
	sockets, err := newQUICSockets(key, limits)
	if err != nil {
		return nil, err
	}
	parts.add(sockets)
	s := &stack{bus: eventbus.NewBus()}
	s.Swarm, err = netswarm.NewSwarm(id, store, s.bus,
		netswarm.WithResourceManager(limits), netswarm.WithConnectionGater(gate))
	if err != nil {
		return nil, err
	}
	parts.add(s)
	muxers := []upgrader.StreamMuxer{{ID: yamux.ID, Muxer: yamux.DefaultTransport}}
	security, err := noise.New(noise.ID, key, muxers)
	if err != nil {
		return nil, err
	}
	if s.upgrader, err = upgrader.New([]sec.SecureTransport{security}, muxers, nil, limits, gate); err != nil {
		return nil, err
	}
	overTCP, err := tcp.NewTCPTransport(s.upgrader, limits, nil)
	if err != nil {
		return nil, err
	}
	overQUIC, err := libp2pquic.NewTransport(key, sockets, nil, gate, limits)
	if err != nil {
		return nil, err
	}
	return s, errors.Join(s.AddTransport(overTCP), s.AddTransport(overQUIC))
}

func newQUICSockets(key crypto.PrivKey, limits network.ResourceManager) (*quicreuse.ConnManager, error) {
	raw, err := key.Raw()
	if err != nil {
		return nil, err
	}
	// Derive QUIC's keys from the node key, so that a restarted node can reset the connections of
	// its previous run.
	seed := secret(raw[:len(secret{})])
	return quicreuse.NewConnManager(
		quic.StatelessResetKey(seed.derive("quic reset", nil)), quic.TokenGeneratorKey(seed.derive("quic token", nil)),
		quicreuse.VerifySourceAddress(limits.VerifySourceAddress),
		// A connection counts against the limits from before its handshake.
		quicreuse.ConnContext(func(ctx context.Context, caller *quic.ClientInfo) (context.Context, error) {
			// After an error the address is nil, which OpenConnection accepts.
			address, _ := quicreuse.ToQuicMultiaddr(caller.RemoteAddr, quic.Version1)
			scope, err := limits.OpenConnection(network.DirInbound, false, address)
			if err != nil {
				return ctx, err
			}
			context.AfterFunc(ctx, scope.Done)
			return network.WithConnManagementScope(ctx, scope), nil
		}))
}

// newHost returns a host on s that can also make and accept connections through relays.
func newHost(parts *closers, s *stack, options basichost.HostOpts) (*basichost.BasicHost, error) {
	options.EventBus, options.UserAgent = s.bus, "fvc"
	h, err := basichost.NewHost(s.Swarm, &options)
	if err != nil {
		return nil, err
	}
	h.Start()
	parts.add(h)
	return h, circuit.AddTransport(h, s.upgrader)
}

// startHost returns a daemon's host, which does not listen yet.
func (n *localNode) startHost(seed [32]byte) (host.Host, error) {
	key, err := identityOf(seed)
	if err != nil {
		return nil, err
	}
	limits, err := newLimits(n.config.Relay)
	if err != nil {
		return nil, err
	}
	n.parts.add(limits)
	manager, err := newConnManager()
	if err != nil {
		return nil, err
	}
	n.parts.add(manager)
	s, err := newStack(n.parts, key, limits, gate{n.contacts})
	if err != nil {
		return nil, err
	}
	observed, err := observedaddrs.NewManager(s.bus, s.Swarm)
	if err != nil {
		return nil, err
	}
	observed.Start(s.Swarm)
	n.parts.add(observed)
	return newHost(n.parts, s, basichost.HostOpts{
		ConnManager: manager, ObservedAddrsManager: observed, EnableHolePunching: true,
		AddrsFactory: func(own []ma.Multiaddr) []ma.Multiaddr { return slices.Concat(own, n.circuitAddresses()) },
	})
}

func (n *localNode) startListening() error {
	n.host.SetStreamHandler(syncProtocol, n.serveStream)
	if len(n.listen)+len(n.relays) == 0 {
		return n.listenEverywhere()
	}
	for _, address := range n.listen {
		if err := n.listenOn(address); err != nil {
			return problem.WithCode(fmt.Errorf("listening on %s: %w", address, err),
				problem.ListenAddressFailed)
		}
	}
	return nil
}

// listenEverywhere listens on all interfaces, on the default port or else on any. It succeeds if at
// least one address works, since a machine may lack IPv6, for example.
func (n *localNode) listenEverywhere() error {
	var failures []error
	forms := []string{"/ip4/0.0.0.0/tcp/%d", "/ip4/0.0.0.0/udp/%d/quic-v1", "/ip6/::/tcp/%d", "/ip6/::/udp/%d/quic-v1"}
	for _, form := range forms {
		if n.listenOn(ma.StringCast(fmt.Sprintf(form, defaultPort(n.key)))) == nil {
			continue
		}
		if err := n.listenOn(ma.StringCast(fmt.Sprintf(form, 0))); err != nil {
			failures = append(failures, err)
		}
	}
	if len(failures) < len(forms) {
		return nil
	}
	return problem.WithCode(errors.Join(failures...), problem.NoListenAddress)
}

func (n *localNode) listenOn(address ma.Multiaddr) error {
	// libp2p sets SO_REUSEPORT, for hole punching. If another daemon had the port, listening would
	// succeed and each would get some of the connections. So test the port with a plain listener
	// first.
	if kind, hostPort, err := manet.DialArgs(address); err == nil && isTCP(address) {
		probe, err := net.Listen(kind, hostPort)
		if err != nil {
			return err
		}
		_ = probe.Close() // It has accepted nothing.
	}
	return n.host.Network().Listen(address)
}
