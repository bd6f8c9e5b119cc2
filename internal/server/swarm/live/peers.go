package live

import (
	"slices"
	"strings"

	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/remote"
)

// Peer combines what package remote knows about a node with what the daemon knows.
type Peer struct {
	remote.Peer
	Swarm *Contact `json:"swarm,omitempty"` // nil if no daemon is in touch with it
}

// Peers returns all that r knows of other nodes, and the status of its daemon,
// which is nil if none runs.
func Peers(r *repo.Repo) ([]Peer, *Status, error) {
	known, err := transfer.Node(r).Peers()
	if err != nil {
		return nil, nil, err
	}
	peers := make([]Peer, len(known))
	for i, p := range known {
		peers[i].Peer = p
	}
	status := Read(r)
	if status == nil {
		return peers, nil, nil
	}
	for _, c := range status.Contacts {
		// Drop any remote whose address names the same node, so that the node is listed once.
		peers = slices.DeleteFunc(peers, func(p Peer) bool {
			return p.Swarm == nil && transfer.IsMultiaddr(p.Address) && strings.Contains(p.Address, c.Name) &&
				(p.Node == c.Node || p.Node.IsZero())
		})
		i := slices.IndexFunc(peers, func(p Peer) bool {
			return p.Address == c.Name || p.Address == "" && p.Node == c.Node
		})
		if i < 0 {
			i, peers = len(peers), append(peers, Peer{Peer: remote.Peer{Standing: remote.Good, Heads: []objects.ID{}}})
		}
		p := &peers[i]
		p.Swarm, p.Node = &c, c.Node
		if c.Address != "" {
			p.Address = c.Address
		}
	}
	return peers, status, nil
}
