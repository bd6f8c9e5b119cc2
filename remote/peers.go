package remote

import (
	"slices"

	"fvc/objects"
)

// Standing is how far a peer is trusted to play by the rules.
type Standing string

// The standings. None of them bears on the order, the ledger or the files.
const (
	Good      Standing = "good"
	Suspected Standing = "suspected" // until it delivers
	Exposed   Standing = "exposed"   // for good, by evidence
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
	b, err := n.withBook(view, nil)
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
			peers = append(peers, b.describe(l, evidence))
		}
	}
	for _, l := range b.links {
		add(*l)
	}
	for _, a := range slices.Backward(b.byRevision()) {
		add(link{node: a.latest.node})
	}
	for _, e := range evidence {
		add(link{node: e.Node})
	}
	return peers, nil
}

func (b *book) describe(l link, evidence []*Evidence) Peer {
	p := Peer{Address: l.address, Node: l.node, Standing: Good, Heads: []objects.ID{}}
	if a := b.accounts[l.node]; a != nil {
		p.Counter, p.Heads = a.latest.counter, a.latest.heads
	}
	proof := slices.IndexFunc(evidence, func(e *Evidence) bool { return e.Node == l.node })
	switch {
	case proof >= 0 && !l.node.IsZero():
		p.Standing, p.Reason, p.Evidence = Exposed, evidence[proof].Summary, evidence[proof].ID
	case l.lapse != noLapse:
		p.Standing, p.Reason = Suspected, l.lapse.String()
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
	_, err = n.withBook(view, func(b *book) error {
		b.links = slices.DeleteFunc(b.links, func(l *link) bool { return l.address == Redact(address) })
		return nil
	})
	return err
}
