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

	"fvc/internal/lib/disk"
	"fvc/internal/server/swarm/live"
	"fvc/internal/transfer"
)

// savedPeersFile holds savedPeers, as JSON.
const savedPeersFile = "cache/swarm-peers"

// savedPeers is what a daemon saves for its next start: its contacts, and the hard forks that it
// has reported.
type savedPeers struct {
	Peers     []savedPeer              `json:"peers"`
	HardForks map[string]live.HardFork `json:"hard_forks,omitempty"`
}

// savedPeer is one contact in savedPeers. HardFork is a key of savedPeers.HardForks.
type savedPeer struct {
	Addresses []string `json:"addresses"`
	HardFork  string   `json:"hard_fork,omitempty"`
}

// loadContacts adds the initial contacts: the peers that the user has named in flags, as relays or
// as remotes, and those that the last run saved.
func (s *Swarm) loadContacts() error {
	named, err := parsePeers(s.config.Peers)
	if err != nil {
		return err
	}
	remotes, err := transfer.Remotes(s.repo)
	if err != nil {
		return err
	}
	for _, r := range remotes {
		if target, err := transfer.ParseSwarmAddress(r.Address); err == nil && transfer.IsMultiaddr(r.Address) {
			more, _ := parsePeers(target.Peers) // A pull from that remote reports the error.
			named = append(named, more...)
		}
	}
	for _, info := range slices.Concat(named, s.relays) {
		s.contacts.add(info, foundNamed)
	}
	var kept savedPeers
	data, _ := os.ReadFile(s.repo.Path(savedPeersFile))
	_ = json.Unmarshal(data, &kept) // It is only a cache.
	maps.Copy(s.contacts.hardForks, kept.HardForks)
	for _, p := range kept.Peers {
		infos, _ := parsePeers(p.Addresses)
		for _, info := range infos {
			s.contacts.add(info, foundRemembered)
			s.contacts.edit(info.ID, func(c *contact) { c.confirmed, c.hardFork = true, p.HardFork })
		}
	}
	return nil
}

// reporter writes the daemon's status and contacts to files. These are caches, so a failure to
// write them is ignored.
type reporter struct {
	*localNode
	saved []byte // the last content written to savedPeersFile
}

// report saves the contacts, updates the metrics and publishes the status.
func (r *reporter) report() {
	status, neighbours := r.status(), r.contacts.neighbours()
	r.saveContacts() // Save first, so that every contact in the status survives a crash.
	r.metrics.neighbours.Set(float64(neighbours))
	r.metrics.connections.Set(float64(len(r.host.Network().Peers())))
	r.metrics.routingTable.Set(float64(r.dht.RoutingTable().Size()))
	r.metrics.hardForks.Set(float64(len(status.HardForks)))
	_ = r.publisher.Publish(status)
}

// saveContacts saves the contacts that have the repository, if they have changed.
func (r *reporter) saveContacts() {
	contacts, forks := r.contacts.snapshot()
	kept := savedPeers{HardForks: forks}
	for _, c := range contacts {
		if c.confirmed && len(c.Addrs) > 0 {
			kept.Peers = append(kept.Peers, savedPeer{fullAddresses(c.AddrInfo), c.hardFork})
		}
	}
	if data, err := json.Marshal(kept); err == nil && !slices.Equal(data, r.saved) {
		if disk.ReplaceCache(r.repo.FS(), r.repo.Path(savedPeersFile), data) == nil {
			r.saved = data
		}
	}
}

func (n *localNode) status() *live.Status {
	status := &live.Status{
		Node: n.key, Addresses: n.addresses(), Relay: n.config.Relay,
		Reachability: strings.ToLower(n.autonat.Status().String()),
	}
	contacts, forks := n.contacts.snapshot()
	for _, key := range slices.Sorted(maps.Keys(forks)) {
		status.HardForks = append(status.HardForks, forks[key])
	}
	for _, c := range contacts {
		// Show an unconfirmed contact only if the user named it, or it is connected and has not
		// failed.
		if c.confirmed || c.found == foundNamed || c.lastErr == nil && n.connected(c.ID) {
			status.Contacts = append(status.Contacts, n.describe(c))
		}
	}
	return status
}

func (n *localNode) describe(c contact) live.Contact {
	shown := live.Contact{
		Node: nodeOf(c.ID), Name: nameOf(c.ID), Address: n.describeAddress(c.AddrInfo),
		Found: string(c.found), State: live.Idle,
	}
	if !c.synced.IsZero() {
		shown.Synced = c.synced.Unix()
	}
	switch {
	case c.foreign():
		shown.State = live.Foreign
	case c.lastErr != nil:
		shown.State, shown.Problem = live.Retrying, c.lastErr.Error()
	case n.connected(c.ID):
		shown.State = live.Connected
	}
	return shown
}

// describeAddress returns the best full multiaddr to show for a peer. It prefers that of an open
// connection, if the peer can be dialled there, and a direct connection to a relayed one.
func (n *localNode) describeAddress(info peer.AddrInfo) string {
	addresses := fullAddresses(info)
	if len(addresses) == 0 {
		addresses = fullAddresses(n.host.Peerstore().PeerInfo(info.ID))
		slices.Sort(addresses)
	}
	best := ""
	for _, conn := range n.host.Network().ConnsToPeer(info.ID) {
		used := conn.RemoteMultiaddr().String() + nameOf(info.ID)
		callable := conn.Stat().Direction == network.DirOutbound || slices.Contains(addresses, used)
		if callable && (best == "" || strings.Contains(best, circuitSuffix)) {
			best = used
		}
	}
	return cmp.Or(append([]string{best}, addresses...)...)
}
