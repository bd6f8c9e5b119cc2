package swarm

import (
	"cmp"
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"fvc/internal/disk"
	"fvc/internal/repo"
	"fvc/internal/swarm/live"
)

const memoryFile = "cache/swarm-peers"

// memory is what a daemon keeps for its next start.
type memory struct {
	Peers     []rememberedPeer         `json:"peers"`
	HardForks map[string]live.HardFork `json:"hard_forks,omitempty"`
}

type rememberedPeer struct {
	Addresses []string `json:"addresses"`
	HardFork  string   `json:"hard_fork,omitempty"`
}

// recall fills the roster with the peers that the user has named, as flags,
// relays or remotes, and with those of the last run.
func (s *Swarm) recall() error {
	named, err := parsePeers(s.config.Peers)
	if err != nil {
		return err
	}
	remotes, err := s.repo.Remotes()
	if err != nil {
		return err
	}
	for _, r := range remotes {
		if target, err := repo.ParseSwarmAddress(r.Address); err == nil && repo.IsMultiaddr(r.Address) {
			more, _ := parsePeers(target.Peers) // Pulling from it tells what is wrong.
			named = append(named, more...)
		}
	}
	for _, info := range slices.Concat(named, s.relays) {
		s.roster.add(info, foundNamed)
	}
	var kept memory
	data, _ := os.ReadFile(s.repo.Path(memoryFile))
	_ = json.Unmarshal(data, &kept) // It is only a cache.
	maps.Copy(s.roster.forks, kept.HardForks)
	for _, p := range kept.Peers {
		infos, _ := parsePeers(p.Addresses)
		for _, info := range infos {
			s.roster.add(info, foundRemembered)
			s.roster.edit(info.ID, func(c *contact) { c.member, c.fork = true, p.HardFork })
		}
	}
	return nil
}

// reporter writes down what the daemon knows. Its files are caches, and a
// failure to write them stops nothing.
type reporter struct {
	*member
	remembered []byte
}

func (r *reporter) report() {
	status, neighbours := r.status(), r.roster.neighbours()
	r.remember() // first, so that all that is shown survives a crash
	r.metrics.neighbours.Set(float64(neighbours))
	r.metrics.connections.Set(float64(len(r.host.Network().Peers())))
	r.metrics.routingTable.Set(float64(r.dht.RoutingTable().Size()))
	r.metrics.hardForks.Set(float64(len(status.HardForks)))
	_ = r.publisher.Publish(status)
}

func (r *reporter) remember() {
	contacts, forks := r.roster.copies()
	kept := memory{HardForks: forks}
	for _, c := range contacts {
		if c.member && len(c.Addrs) > 0 {
			kept.Peers = append(kept.Peers, rememberedPeer{fullAddresses(c.AddrInfo), c.fork})
		}
	}
	if data, err := json.Marshal(kept); err == nil && !slices.Equal(data, r.remembered) {
		if disk.ReplaceCache(r.repo.FS(), r.repo.Path(memoryFile), data) == nil {
			r.remembered = data
		}
	}
}

func (m *member) status() *live.Status {
	status := &live.Status{
		Node: m.key, Addresses: m.addresses(), Relay: m.config.Relay,
		Reachability: strings.ToLower(m.autonat.Status().String()),
	}
	contacts, forks := m.roster.copies()
	for _, key := range slices.Sorted(maps.Keys(forks)) {
		status.HardForks = append(status.HardForks, forks[key])
	}
	for _, c := range contacts {
		// Of strangers, those are worth a line that the user named or that are here.
		if c.member || c.found == foundNamed || c.problem == nil && m.connected(c.ID) {
			status.Contacts = append(status.Contacts, m.describe(c))
		}
	}
	return status
}

func (m *member) describe(c contact) live.Contact {
	shown := live.Contact{Node: nodeOf(c.ID), Name: nameOf(c.ID), Address: m.describeAddress(c.AddrInfo), Found: string(c.found), State: live.Idle}
	if !c.synced.IsZero() {
		shown.Synced = c.synced.Unix()
	}
	switch {
	case c.foreign():
		shown.State = live.Foreign
	case c.problem != nil:
		shown.State, shown.Problem = live.Retrying, c.problem.Error()
	case m.connected(c.ID):
		shown.State = live.Connected
	}
	return shown
}

// describeAddress returns one full multiaddr of a peer: the one in use if it can
// be called back there, and a direct one before a relayed one.
func (m *member) describeAddress(info peer.AddrInfo) string {
	addresses := fullAddresses(info)
	if len(addresses) == 0 {
		addresses = fullAddresses(m.host.Peerstore().PeerInfo(info.ID))
		slices.Sort(addresses)
	}
	best := ""
	for _, conn := range m.host.Network().ConnsToPeer(info.ID) {
		used := conn.RemoteMultiaddr().String() + nameOf(info.ID)
		callable := conn.Stat().Direction == network.DirOutbound || slices.Contains(addresses, used)
		if callable && (best == "" || strings.Contains(best, circuitSuffix)) {
			best = used
		}
	}
	return cmp.Or(append([]string{best}, addresses...)...)
}
