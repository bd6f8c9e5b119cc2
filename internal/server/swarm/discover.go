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

	"fvc/internal/lib/problem"
)

const (
	// dhtPrefix keeps fvc's DHT apart from that of IPFS. All repositories share one DHT, so a node
	// of any repository can help to find the nodes of another.
	dhtPrefix = "/fvc"
	// lanService is the mDNS service name. It is the same for all repositories, so it reveals none.
	// The handshake shows whether a peer has ours.
	lanService = "_fvc._udp"

	maxProviders = 32 // taken from one lookup
	// provideInterval is how often this node renews its provider record, which says that it has the
	// repository. The DHT drops a record after 48 hours, and its addresses after 24.
	provideInterval = 6 * time.Hour
	// The time between lookups doubles up to shortLookupInterval while this node has too few
	// neighbours. With enough, it is lookupInterval.
	shortLookupInterval, lookupInterval = time.Minute, 10 * time.Minute
)

func newDHT(h host.Host, options ...dht.Option) (*dht.IpfsDHT, error) {
	return dht.New(h, append(options, dht.ProtocolPrefix(dhtPrefix), dht.DisableValues())...)
}

func (n *localNode) startDHT() (err error) {
	mode := dht.ModeAutoServer
	if len(n.listen) == 0 && len(n.relays) > 0 {
		mode = dht.ModeClient // Serving others' lookups would load this node's relay.
	}
	n.dht, err = newDHT(n.host, dht.Mode(mode), dht.BootstrapPeersFunc(n.contacts.named))
	if err == nil {
		n.parts.add(n.dht)
	}
	return err
}

// discover is the loop that advertises this node in the DHT, and looks there for other nodes with
// the repository.
func (n *localNode) discover() {
	var provided, lookedUp time.Time
	var providedAddresses []string
	providedTableSize, pause, started := 0, tickInterval, time.Now()
	for n.ctx.Err() == nil {
		// A provider record is stored by the nodes nearest to the key. Those change as the swarm
		// grows, so advertise again whenever the routing table has doubled.
		size, addresses := n.dht.RoutingTable().Size(), n.addresses()
		changed := size > 2*providedTableSize || !slices.Equal(addresses, providedAddresses)
		if changed || time.Since(provided) > provideInterval {
			provided, providedAddresses, providedTableSize = time.Now(), addresses, size
			if err := n.provide(); err != nil && size > 0 {
				provided = provided.Add(shortLookupInterval - provideInterval)
			}
		}
		fewNeighbours := n.contacts.neighbours() < wantedNeighbours
		if fewNeighbours && (changed || time.Since(lookedUp) > pause) || time.Since(lookedUp) > lookupInterval {
			n.lookUp()
			lookedUp, pause = time.Now(), min(2*pause, shortLookupInterval)
		}
		// Check often just after the start, when the routing table changes fastest.
		sleep(n.ctx, min(tickInterval+time.Since(started)/4, reportInterval))
	}
}

// provide advertises in the DHT that this node has the repository.
func (n *localNode) provide() error {
	ctx, cancel := context.WithTimeout(n.ctx, searchTimeout)
	defer cancel()
	return n.dht.Provide(ctx, n.secret.dhtKey(), true)
}

// lookUp adds the providers that the DHT knows to the contacts.
func (n *localNode) lookUp() {
	ctx, cancel := context.WithTimeout(n.ctx, searchTimeout)
	defer cancel()
	for info := range n.dht.FindProvidersAsync(ctx, n.secret.dhtKey(), maxProviders) {
		n.addContact(info, foundInDHT)
	}
}

// addContact adds a peer to the contacts, and wakes syncLoop if it is new.
func (n *localNode) addContact(info peer.AddrInfo, found origin) {
	if n.contacts.add(info, found) {
		n.wake.raise()
	}
}

func (n *localNode) startLAN() error {
	if !n.config.LAN {
		return nil
	}
	service := mdns.NewMdnsService(n.host, lanService, lanListener{n})
	n.parts.add(service)
	if err := service.Start(); err != nil {
		return problem.WithCode(fmt.Errorf("starting mDNS: %w", err),
			problem.NoMulticast)
	}
	return nil
}

// lanListener adds the peers that mDNS finds to the contacts.
type lanListener struct{ local *localNode }

func (l lanListener) HandlePeerFound(info peer.AddrInfo) { l.local.addContact(info, foundOnLAN) }
