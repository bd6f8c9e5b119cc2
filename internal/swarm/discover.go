package swarm

import (
	"context"
	"fmt"
	"slices"
	"time"

	dht "github.com/libp2p/go-libp2p-kad-dht"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/discovery/mdns"

	"fvc/internal/problem"
)

const (
	// dhtPrefix keeps fvc's DHT apart from IPFS's. All repositories share it, so
	// any node can point the way to any other.
	dhtPrefix = "/fvc"
	// lanService names no repository: the handshake tells who holds which.
	lanService = "_fvc._udp"

	maxProviders = 32 // taken from one lookup
	// The DHT drops a listing after 48 hours, and its addresses after 24.
	relistInterval = 6 * time.Hour
	// Lookups grow rarer up to these, with too few neighbours and with enough.
	lonelyLookupInterval, lookupInterval = time.Minute, 10 * time.Minute
)

func newDHT(h host.Host, options ...dht.Option) (*dht.IpfsDHT, error) {
	return dht.New(h, append(options, dht.ProtocolPrefix(dhtPrefix), dht.DisableValues())...)
}

func (m *member) startDHT() (err error) {
	mode := dht.ModeAutoServer
	if len(m.listen) == 0 && len(m.relays) > 0 {
		mode = dht.ModeClient // Others' lookups should not load its relay.
	}
	if m.dht, err = newDHT(m.host, dht.Mode(mode), dht.BootstrapPeersFunc(m.roster.named)); err == nil {
		m.parts.add(m.dht)
	}
	return err
}

// discover lists this node in the DHT, and looks for the others.
func (m *member) discover() {
	var listed, looked time.Time
	var listedAs []string
	listedAmong, pause, started := 0, tendInterval, time.Now()
	for m.ctx.Err() == nil {
		// A listing is kept by the nodes nearest to the key, and in a growing swarm
		// those change.
		size, addresses := m.dht.RoutingTable().Size(), m.addresses()
		changed := size > 2*listedAmong || !slices.Equal(addresses, listedAs)
		if changed || time.Since(listed) > relistInterval {
			listed, listedAs, listedAmong = time.Now(), addresses, size
			if err := m.list(); err != nil && size > 0 {
				listed = listed.Add(lonelyLookupInterval - relistInterval)
			}
		}
		lonely := m.roster.neighbours() < wantedNeighbours
		if lonely && (changed || time.Since(looked) > pause) || time.Since(looked) > lookupInterval {
			m.lookUp()
			looked, pause = time.Now(), min(2*pause, lonelyLookupInterval)
		}
		// Most happens just after the start.
		sleep(m.ctx, min(tendInterval+time.Since(started)/4, reportInterval))
	}
}

func (m *member) list() error {
	ctx, cancel := context.WithTimeout(m.ctx, searchTimeout)
	defer cancel()
	return m.dht.Provide(ctx, m.secret.dhtKey(), true)
}

func (m *member) lookUp() {
	ctx, cancel := context.WithTimeout(m.ctx, searchTimeout)
	defer cancel()
	for info := range m.dht.FindProvidersAsync(ctx, m.secret.dhtKey(), maxProviders) {
		m.meet(info, foundInDHT)
	}
}

func (m *member) meet(info peer.AddrInfo, found origin) {
	if m.roster.add(info, found) {
		m.wake.raise()
	}
}

func (m *member) startLAN() error {
	if !m.config.LAN {
		return nil
	}
	service := mdns.NewMdnsService(m.host, lanService, lanListener{m})
	m.parts.add(service)
	if err := service.Start(); err != nil {
		return problem.WithHint(fmt.Errorf("starting mDNS: %w", err), "--lan needs a network with multicast; without one, name a peer with --peer")
	}
	return nil
}

type lanListener struct{ member *member }

func (l lanListener) HandlePeerFound(info peer.AddrInfo) { l.member.meet(info, foundOnLAN) }
