package swarm

import (
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p/core/control"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	rcmgr "github.com/libp2p/go-libp2p/p2p/host/resource-manager"
	"github.com/libp2p/go-libp2p/p2p/net/connmgr"
	"github.com/libp2p/go-libp2p/x/rate"
	ma "github.com/multiformats/go-multiaddr"
)

// Limits on what peers may cost. docs/swarm.md lists them for operators.
const (
	// With more than manyConnections, the least useful are closed until fewConnections remain. That
	// is enough for the gossip mesh, the neighbours and one bucket of the DHT.
	fewConnections, manyConnections = 48, 96
	// maxConnections leaves half of the usual 1,024 file descriptors for other uses.
	maxConnections = 512
	// maxPerAddress bounds the connections from one IP address. It allows for an office behind one
	// NAT.
	maxPerAddress = 64
	// maxAnswers bounds the sync streams that are served at once, since each may
	// hold a few MiB. An honest peer has one open, and one closing.
	maxAnswers, maxAnswersPerPeer = 64, 4
	// maxBufferBytes bounds what libp2p itself buffers.
	maxBufferBytes = 256 << 20
)

// newLimits returns a resource manager with fixed limits. By default, libp2p would scale them to
// the machine's memory.
func newLimits(relay bool) (network.ResourceManager, error) {
	perPeer := rcmgr.ResourceLimits{
		Conns: 8, ConnsInbound: 8, ConnsOutbound: 8,
		Streams: 64, StreamsInbound: 48, StreamsOutbound: 48, Memory: 32 << 20,
	}
	if relay {
		perPeer.Streams += maxCircuits
		perPeer.StreamsInbound += maxCircuits
		perPeer.StreamsOutbound += maxCircuits
	}
	limits := rcmgr.PartialLimitConfig{
		System: rcmgr.ResourceLimits{
			Conns: maxConnections, ConnsInbound: maxConnections * 3 / 4, ConnsOutbound: maxConnections / 2,
			FD:      maxConnections,
			Streams: 4096, StreamsInbound: 2048, StreamsOutbound: 2048, Memory: maxBufferBytes,
		},
		Transient: rcmgr.ResourceLimits{
			Conns: 128, ConnsInbound: 64, ConnsOutbound: 128, FD: 128,
			Streams: 512, StreamsInbound: 256, StreamsOutbound: 256, Memory: 64 << 20,
		},
		PeerDefault:  perPeer,
		Protocol:     map[protocol.ID]rcmgr.ResourceLimits{syncProtocol: {StreamsInbound: maxAnswers}},
		ProtocolPeer: map[protocol.ID]rcmgr.ResourceLimits{syncProtocol: {StreamsInbound: maxAnswersPerPeer}},
	}.Build(rcmgr.DefaultLimits.Scale(maxBufferBytes, maxConnections))
	calls := rate.Limit{RPS: 2, Burst: 2 * maxPerAddress}
	return rcmgr.NewResourceManager(rcmgr.NewFixedLimiter(limits), rcmgr.WithMetricsDisabled(),
		rcmgr.WithLimitPerSubnet(
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 32, ConnCount: maxPerAddress}},
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 56, ConnCount: maxPerAddress}}),
		rcmgr.WithConnRateLimiters(&rate.Limiter{
			NetworkPrefixLimits: []rate.PrefixLimit{
				{Prefix: netip.MustParsePrefix("127.0.0.0/8")},
				{Prefix: netip.MustParsePrefix("::1/128")},
			},
			SubnetRateLimiter: rate.SubnetLimiter{
				IPv4SubnetLimits: []rate.SubnetLimit{{PrefixLength: 32, Limit: calls}},
				IPv6SubnetLimits: []rate.SubnetLimit{{PrefixLength: 56, Limit: calls}},
				GracePeriod:      time.Minute,
			},
		}))
}

// newConnManager returns the manager that closes connections when there are too many.
func newConnManager() (*connmgr.BasicConnMgr, error) {
	return connmgr.NewConnManager(fewConnections, manyConnections, connmgr.WithGracePeriod(30*time.Second))
}

// gate is a libp2p connection gater that blocks exposed nodes, in both directions.
type gate struct{ contacts *contactList }

func (g gate) InterceptPeerDial(id peer.ID) bool { return !g.contacts.isExposed(id) }
func (g gate) InterceptSecured(_ network.Direction, id peer.ID, _ network.ConnMultiaddrs) bool {
	return !g.contacts.isExposed(id)
}

func (gate) InterceptAddrDial(peer.ID, ma.Multiaddr) bool                    { return true }
func (gate) InterceptAccept(network.ConnMultiaddrs) bool                     { return true }
func (gate) InterceptUpgraded(network.Conn) (bool, control.DisconnectReason) { return true, 0 }
