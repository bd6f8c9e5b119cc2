package swarm

import (
	"errors"
	"fmt"
	"testing"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	basichost "github.com/libp2p/go-libp2p/p2p/host/basic"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	ma "github.com/multiformats/go-multiaddr"

	"fvc/internal/dev/capped"
)

// These tests repeat the figures of docs/swarm.md instead of using the constants, so that a change
// to a constant fails until the docs are changed too.

// resourceLimit returns a test of one limit of the resource manager. It only asks the manager for
// resources, and makes no connection.
func resourceLimit(
	name string, limit int, refusal string, take func(m network.ResourceManager, i int) error,
) capped.Edge {
	return capped.Edge{Name: name, Limit: limit, Refusal: refusal, Try: func(_ *testing.T, n int) (err error) {
		m := must(newLimits(false))
		defer m.Close()
		for i := 0; i < n && err == nil; i++ {
			err = take(m, i)
		}
		return err
	}}
}

func numberedAddress(n int) ma.Multiaddr {
	return ma.StringCast(fmt.Sprintf("/ip4/192.0.2.%d/tcp/1", n%256))
}

func alternating(i int) network.Direction {
	return [...]network.Direction{network.DirInbound, network.DirOutbound}[i%2]
}

func grant(
	m network.ResourceManager, direction network.Direction, address, who int,
) (network.ConnManagementScope, error) {
	scope, err := m.OpenConnection(direction, true, numberedAddress(address))
	if err != nil {
		return nil, err
	}
	return scope, scope.SetPeer(peer.ID(fmt.Sprint(who)))
}

func TestLimitsOfConnections(t *testing.T) {
	connections := func(
		name string, limit int, refusal string, of func(i int) (d network.Direction, address, who int),
	) capped.Edge {
		return resourceLimit(name, limit, refusal, func(m network.ResourceManager, i int) error {
			direction, address, who := of(i)
			_, err := grant(m, direction, address, who)
			return err
		})
	}
	capped.Edges(t,
		connections("in all", 512, "limit exceeded", func(i int) (network.Direction, int, int) {
			return alternating(i), i, i
		}),
		connections("inbound", 384, "limit exceeded", func(i int) (network.Direction, int, int) {
			return network.DirInbound, i, i
		}),
		connections("of one address", 64, "per ip limit", func(i int) (network.Direction, int, int) {
			return network.DirInbound, 1, i
		}),
		connections("of one peer", 8, "limit exceeded", func(i int) (network.Direction, int, int) {
			return network.DirInbound, i, 1
		}),
	)
}

// The rate limiter refills while the test runs, so the exact number that it lets in varies.
func TestABurstOfConnectionsIsCutShort(t *testing.T) {
	capped.Run(t, func() {
		m := must(newLimits(false))
		defer m.Close()
		for i := range 256 {
			scope, err := grant(m, network.DirInbound, 1, i)
			if err != nil && i >= 128 {
				return
			}
			must(scope, err).Done()
		}
		t.Error("all were let in")
	})
}

func TestLimitsOfStreams(t *testing.T) {
	streams := func(name string, limit int, sync bool, who func(i int) int) capped.Edge {
		return resourceLimit(name, limit, "limit exceeded", func(m network.ResourceManager, i int) error {
			direction, kind := alternating(i), protocol.ID(fmt.Sprint("/other/", i%64))
			if sync {
				direction, kind = network.DirInbound, syncProtocol
			}
			scope, err := m.OpenStream(peer.ID(fmt.Sprint(who(i))), direction)
			if err != nil {
				return err
			}
			return scope.SetProtocol(kind)
		})
	}
	memory := func(name string, mebibytes int, who func(i int) int) capped.Edge {
		return resourceLimit(name, mebibytes, "limit exceeded", func(m network.ResourceManager, i int) error {
			scope, err := m.OpenStream(peer.ID(fmt.Sprint(who(i))), alternating(i))
			if err != nil {
				return err
			}
			return errors.Join(scope.SetProtocol(protocol.ID(fmt.Sprint("/other/", i))),
				scope.ReserveMemory(1<<20, network.ReservationPriorityAlways))
		})
	}
	many, one := func(i int) int { return i }, func(int) int { return 1 }
	capped.Edges(t,
		streams("in all", 4096, false, many), streams("of one peer", 64, false, one),
		streams("sync", 64, true, many), streams("sync of one peer", 4, true, one),
		memory("buffers", 256, many), memory("buffers of one peer", 32, one),
	)
}

func TestARelayAllows32ReservationsForOneAddress(t *testing.T) {
	capped.Edges(t, capped.Edge{Name: "reservations", Limit: 32, Refusal: "RESERVATION_REFUSED",
		Try: func(t *testing.T, n int) (err error) {
			r, _ := newRepo(t)
			s := must(Join(r, Config{Listen: []string{loopback}, Relay: true}))
			defer s.Close()
			relay := *must(peer.AddrInfoFromString(s.Addresses()[0]))
			for i := 0; i < n && err == nil; i++ {
				_, err = circuit.Reserve(t.Context(), numberedHost(t, byte(i)), relay)
			}
			return err
		}})
}

// numberedHost returns a host that knows no repository.
func numberedHost(t *testing.T, n byte) host.Host {
	var parts closers
	t.Cleanup(parts.close)
	s := must(newStack(&parts, must(identityOf([32]byte{7, n})), &network.NullResourceManager{}, nil))
	if err := s.Listen(ma.StringCast(loopback)); err != nil {
		t.Fatal(err)
	}
	return must(newHost(&parts, s, basichost.HostOpts{}))
}

// Reaching these limits would take many addresses or a 30-second wait, so only the configuration is
// checked.
func TestLimitsThatLibp2pIsGiven(t *testing.T) {
	manager, relay := must(newConnManager()), relayResources()
	defer manager.Close()
	info := manager.GetInfo()
	if info.HighWater != 96 || info.LowWater != 48 || relay.MaxReservations != 128 || relay.MaxCircuits != 32 {
		t.Errorf("got %+v and %+v", info, relay)
	}
}

func TestLimitsOfTheContactList(t *testing.T) {
	capped.Run(t, func() {
		r := newTestContacts(257)
		crowded := peer.AddrInfo{ID: numberedPeer(1000)}
		for i := range 17 {
			crowded.Addrs = append(crowded.Addrs, numberedAddress(i))
		}
		r.add(crowded, foundNamed)
		if len(r.byID) != 256 || len(r.byID[crowded.ID].Addrs) != 16 {
			t.Errorf("%d contacts, and %d addresses of one", len(r.byID), len(r.byID[crowded.ID].Addrs))
		}
		for n := range 17 {
			r.add(peer.AddrInfo{ID: numberedPeer(2000 + n)}, foundNamed)
		}
		if called := r.round(extraSyncs{}, nil); len(called) != 16 {
			t.Errorf("%d are called at once", len(called))
		}
	})
}
