package remote

import (
	"slices"

	"fvc/objects"
)

// Standing says whether a peer has followed the protocol, as far as this node knows.
type Standing string

// The values of Standing. None of them affects the order, the ledger or the files.
const (
	Good      Standing = "good"
	Suspected Standing = "suspected" // it failed an exchange; this ends when it behaves well again
	Exposed   Standing = "exposed"   // there is evidence against it; this is permanent
)

// Peer is what is known of another node.
type Peer struct {
	// Address is set if this node has called it. It is redacted.
	Address string `json:"address,omitempty"`
	// Node is zero if nothing signed has come from Address.
	Node     objects.Key `json:"node,omitzero"`
	Standing Standing    `json:"standing"`
	// Reason explains the standing, or gives the peer's last signed refusal.
	Reason   string     `json:"reason,omitempty"`
	Evidence objects.ID `json:"evidence,omitzero"`
	// Counter and Heads are from its latest statement.
	Counter int64        `json:"counter"`
	Heads   []objects.ID `json:"heads"`
}

// Evidence returns the evidence that the replica holds, the oldest first.
func (n *Node) Evidence() ([]*Evidence, error) {
	view, err := n.Replica.View()
	if err != nil {
		return nil, err
	}
	defer view.Close()
	all, err := storedEvidence(view, 0)
	return slices.DeleteFunc(all, func(e *Evidence) bool { return e.ID.IsZero() }), err
}

// Peers returns the addresses that this node has called, and then the other
// nodes that it has heard of.
func (n *Node) Peers() ([]Peer, error) {
	view, err := n.Replica.View()
	if err != nil {
		return nil, err
	}
	defer view.Close()
	pc, err := n.withPeerCache(view, nil)
	if err != nil {
		return nil, err
	}
	evidence, err := storedEvidence(view, 0)
	if err != nil {
		return nil, err
	}
	var peers []Peer
	listed := map[objects.Key]bool{{}: true}
	add := func(l link) {
		if l.address != "" || !listed[l.node] {
			listed[l.node] = true
			peers = append(peers, pc.describe(l, evidence))
		}
	}
	for _, l := range pc.links {
		add(*l)
	}
	for _, stored := range slices.Backward(pc.byRevision()) {
		add(link{node: stored.latest.node})
	}
	for _, e := range evidence {
		add(link{node: e.Node})
	}
	return peers, nil
}

// describe returns what is known of the node behind l.
func (pc *peerCache) describe(l link, evidence []*Evidence) Peer {
	p := Peer{Address: l.address, Node: l.node, Standing: Good, Heads: []objects.ID{}}
	if stored := pc.nodes[l.node]; stored != nil {
		p.Counter, p.Heads = stored.latest.counter, stored.latest.heads
	}
	against := slices.IndexFunc(evidence, func(e *Evidence) bool { return e.Node == l.node })
	switch {
	case against >= 0 && !l.node.IsZero():
		p.Standing, p.Reason, p.Evidence = Exposed, evidence[against].Summary, evidence[against].ID
	case l.suspicion != notSuspected:
		p.Standing, p.Reason = Suspected, l.suspicion.String()
	case l.refusal != "":
		p.Reason = "it refused the last push: " + l.refusal
	}
	return p
}

// Forget drops what is remembered of an address, and any suspicion of it.
// Evidence stays.
func (n *Node) Forget(address string) error {
	view, err := n.Replica.View()
	if err != nil {
		return err
	}
	defer view.Close()
	_, err = n.withPeerCache(view, func(pc *peerCache) error {
		pc.links = slices.DeleteFunc(pc.links, func(l *link) bool { return l.address == Redact(address) })
		return nil
	})
	return err
}
