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

	"fvc/internal/problem"
)

// The host is put together here, and not by libp2p.New, which links WebRTC,
// WebTransport and a dependency injector. Every fvc command would pay for them
// at start-up.

// closers are closed in the reverse of the order in which they were added.
type closers []io.Closer

func (c *closers) add(part io.Closer) { *c = append(*c, part) }

func (c *closers) close() {
	for _, part := range slices.Backward(*c) {
		_ = part.Close() // None holds anything that could be lost.
	}
	*c = nil
}

// stack is a network that speaks TCP, with Noise and yamux, and QUIC.
type stack struct {
	*netswarm.Swarm
	bus      event.Bus
	upgrader transport.Upgrader
}

func newStack(parts *closers, key crypto.PrivKey, limits network.ResourceManager, gate connmgr.ConnectionGater) (*stack, error) {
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
	if s.Swarm, err = netswarm.NewSwarm(id, store, s.bus, netswarm.WithResourceManager(limits), netswarm.WithConnectionGater(gate)); err != nil {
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
	// With keys that outlive it, a restarted node can reset its old connections.
	seed := secret(raw[:len(secret{})])
	return quicreuse.NewConnManager(
		quic.StatelessResetKey(seed.derive("quic reset", nil)), quic.TokenGeneratorKey(seed.derive("quic token", nil)),
		quicreuse.VerifySourceAddress(limits.VerifySourceAddress),
		// A connection counts against the limits from before its handshake.
		quicreuse.ConnContext(func(ctx context.Context, caller *quic.ClientInfo) (context.Context, error) {
			address, _ := quicreuse.ToQuicMultiaddr(caller.RemoteAddr, quic.Version1) // The limits take nil too.
			scope, err := limits.OpenConnection(network.DirInbound, false, address)
			if err != nil {
				return ctx, err
			}
			context.AfterFunc(ctx, scope.Done)
			return network.WithConnManagementScope(ctx, scope), nil
		}))
}

// newHost returns a host that can also call, and be called, through relays.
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
func (m *member) startHost(seed [32]byte) (host.Host, error) {
	key, err := identityOf(seed)
	if err != nil {
		return nil, err
	}
	limits, err := newLimits(m.config.Relay)
	if err != nil {
		return nil, err
	}
	m.parts.add(limits)
	trimmer, err := newTrimmer()
	if err != nil {
		return nil, err
	}
	m.parts.add(trimmer)
	s, err := newStack(m.parts, key, limits, gate{m.roster})
	if err != nil {
		return nil, err
	}
	observed, err := observedaddrs.NewManager(s.bus, s.Swarm)
	if err != nil {
		return nil, err
	}
	observed.Start(s.Swarm)
	m.parts.add(observed)
	return newHost(m.parts, s, basichost.HostOpts{
		ConnManager: trimmer, ObservedAddrsManager: observed, EnableHolePunching: true,
		AddrsFactory: func(own []ma.Multiaddr) []ma.Multiaddr { return slices.Concat(own, m.circuitAddresses()) },
	})
}

func (m *member) startListening() error {
	m.host.SetStreamHandler(syncProtocol, m.answer)
	if len(m.listen)+len(m.relays) == 0 {
		return m.listenEverywhere()
	}
	for _, address := range m.listen {
		if err := m.listenOn(address); err != nil {
			return problem.WithHint(fmt.Errorf("listening on %s: %w", address, err), "choose another address with --p2p-listen")
		}
	}
	return nil
}

// listenEverywhere does without what the machine lacks, such as IPv6.
func (m *member) listenEverywhere() error {
	var failures []error
	forms := []string{"/ip4/0.0.0.0/tcp/%d", "/ip4/0.0.0.0/udp/%d/quic-v1", "/ip6/::/tcp/%d", "/ip6/::/udp/%d/quic-v1"}
	for _, form := range forms {
		if m.listenOn(ma.StringCast(fmt.Sprintf(form, defaultPort(m.key)))) == nil {
			continue
		}
		if err := m.listenOn(ma.StringCast(fmt.Sprintf(form, 0))); err != nil {
			failures = append(failures, err)
		}
	}
	if len(failures) < len(forms) {
		return nil
	}
	return problem.WithHint(errors.Join(failures...), "choose an address with --p2p-listen")
}

func (m *member) listenOn(address ma.Multiaddr) error {
	// libp2p shares its TCP port, for hole punching, so it would silently split
	// the callers with another daemon there.
	if kind, hostPort, err := manet.DialArgs(address); err == nil && isTCP(address) {
		probe, err := net.Listen(kind, hostPort)
		if err != nil {
			return err
		}
		_ = probe.Close() // Nobody has called.
	}
	return m.host.Network().Listen(address)
}
