package swarm

import (
	"crypto/ed25519"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"fvc/internal/lib/problem"
	"fvc/objects"
)

// identityOf returns the node key with this seed, as a libp2p key.
func identityOf(seed [ed25519.SeedSize]byte) (crypto.PrivKey, error) {
	return crypto.UnmarshalEd25519PrivateKey(ed25519.NewKeyFromSeed(seed[:]))
}

// nodeOf returns the node key in a peer's id, or zero if it holds none.
func nodeOf(id peer.ID) (node objects.Key) {
	if public, err := id.ExtractPublicKey(); err == nil && public.Type() == crypto.Ed25519 {
		raw, _ := public.Raw() // It is a copy, which cannot fail.
		copy(node[:], raw)
	}
	return node
}

// nameOf returns the address that identifies a peer to package remote. It has only the peer's id,
// so it stays the same when the peer's network address changes.
func nameOf(id peer.ID) string { return "/p2p/" + id.String() }

// parsePeers parses full multiaddrs, and groups those of the same peer.
func parsePeers(addresses []string) (peers []peer.AddrInfo, err error) {
	for _, address := range addresses {
		info, err := peer.AddrInfoFromString(address)
		if err != nil || len(info.Addrs) == 0 {
			return nil, problem.WithCode(fmt.Errorf("%q is not a peer's full multiaddr", address),
				problem.BadMultiaddr)
		}
		if i := slices.IndexFunc(peers, func(p peer.AddrInfo) bool { return p.ID == info.ID }); i >= 0 {
			peers[i].Addrs = append(peers[i].Addrs, info.Addrs...)
		} else {
			peers = append(peers, *info)
		}
	}
	return peers, nil
}

const circuitSuffix = "/p2p-circuit"

// parseListen splits Config.Listen into the addresses to listen on and the relays to be reached
// through.
func parseListen(addresses []string) (direct []ma.Multiaddr, relays []peer.AddrInfo, err error) {
	var through []string
	for _, address := range addresses {
		if relay, ok := strings.CutSuffix(address, circuitSuffix); ok {
			through = append(through, relay)
			continue
		}
		parsed, err := ma.NewMultiaddr(address)
		if err != nil || !manet.IsThinWaist(parsed) || !isTCP(parsed) && !isQUIC(parsed) {
			return nil, nil, problem.WithHint(fmt.Errorf("%q is not a multiaddr to listen on", address),
				"write it as /ip4/HOST/tcp/PORT, /ip4/HOST/udp/PORT/quic-v1 or RELAY/p2p-circuit")
		}
		direct = append(direct, parsed)
	}
	relays, err = parsePeers(through)
	return direct, relays, err
}

func isTCP(a ma.Multiaddr) bool  { return len(a) == 2 && a[1].Code() == ma.P_TCP }
func isQUIC(a ma.Multiaddr) bool { return len(a) == 3 && a[2].Code() == ma.P_QUIC_V1 }

// defaultPort derives a port from the node key. So a restarted daemon listens where its peers
// remember it, and two daemons on one machine seldom choose the same port. The range is below the
// ports that systems assign to outgoing connections.
func defaultPort(node objects.Key) int { return 20000 + int(binary.BigEndian.Uint16(node[:]))%10000 }

// addresses returns this node's full multiaddrs: public ones first, and loopback ones last.
func (n *localNode) addresses() []string {
	rank := func(a ma.Multiaddr) int {
		switch {
		case manet.IsPublicAddr(a):
			return 0
		case manet.IsIPLoopback(a):
			return 2
		}
		return 1
	}
	own := slices.Clone(n.host.Addrs())
	slices.SortStableFunc(own, func(a, b ma.Multiaddr) int { return rank(a) - rank(b) })
	return fullAddresses(peer.AddrInfo{ID: n.host.ID(), Addrs: own})
}

// fullAddresses returns a peer's multiaddrs, each ending in its id.
func fullAddresses(info peer.AddrInfo) []string {
	full := make([]string, len(info.Addrs))
	for i, a := range info.Addrs {
		full[i] = a.String() + nameOf(info.ID)
	}
	return full
}

// sourceOf identifies a caller, for limits, by its IPv4 address or IPv6 /64. Its key would not do,
// since anyone can make any number of keys.
func sourceOf(address ma.Multiaddr) string {
	raw, _ := manet.ToIP(address) // nil if it has none
	ip, _ := netip.AddrFromSlice(raw)
	ip = ip.Unmap()
	if ip.Is6() {
		return netip.PrefixFrom(ip, 64).Masked().String()
	}
	return ip.String()
}
