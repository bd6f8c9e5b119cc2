package remote

import (
	"cmp"
	"fmt"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// peerCache is what a node knows about other nodes. It is stored with Replica.Notes, so updating it
// neither locks the repository nor waits for the disk, and it may be lost. Evidence must not be
// lost, so that is stored durably with Tx.SetRecord, and the cache only has an index of it.
type peerCache struct {
	revision  int64                           // rises whenever a newer statement of any node is stored
	nodes     map[objects.Key]*nodeStatements // by node key
	links     []*link                         // the least recently added first
	offenders []offender                      // offenders[i] is whom evidenceRecord(i) is against
}

// nodeStatements holds the two statements that are kept of one other node.
type nodeStatements struct {
	latest *statement
	// checked is the node's latest statement whose heads are all admitted here. Only such a
	// statement can be compared with another to see whether a head was dropped.
	checked  *statement
	revision int64 // peerCache.revision when latest was stored
}

// link is what this node remembers about an address that it calls, from one exchange to the next.
type link struct {
	address string
	node    objects.Key  // the node that last answered there
	heads   []objects.ID // that node's heads, as far as they are known here

	// bagSeen sums up the peer's proposals when we last pulled them, and bagOffered our own when we
	// last offered them.
	bagSeen, bagOffered bagDigest
	// newsSeen is how far we have read the peer's news, and newsSent how far we have sent ours.
	newsSeen, newsSent newsCursor
	remarks            remarkCursors

	suspicion suspicion
	withheld  []objects.ID // operations that it declared but did not send
	refusal   string       // why it refused the last push, from its receipt
}

// offender is whom a piece of evidence is against: a node, or else an author at one replica. Only
// one piece of evidence is kept for each offender.
type offender struct {
	node    objects.Key
	author  objects.Key // only if node is zero
	replica objects.Replica
}

func offenderOf(e *Evidence) offender {
	if !e.Node.IsZero() {
		return offender{node: e.Node}
	}
	return offender{author: e.Author, replica: e.replica}
}

// evidenceRecord returns the name of the record that stores a piece of evidence. The pieces are
// numbered from 0, without gaps.
func evidenceRecord(index int) string { return fmt.Sprintf("sync/evidence/%d", index) }

// storedEvidence reads the evidence from the given index on.
func storedEvidence(state State, from int) (all []*Evidence, err error) {
	for {
		data, err := state.Record(evidenceRecord(from + len(all)))
		if err != nil || data == nil {
			return all, err
		}
		e, err := VerifyEvidence(data)
		if err != nil {
			e = &Evidence{} // An empty placeholder keeps the later indexes right.
		}
		all = append(all, e)
	}
}

// isExposed reports whether there is evidence against a node.
func (pc *peerCache) isExposed(node objects.Key) bool {
	return !node.IsZero() && slices.Contains(pc.offenders, offender{node: node})
}

// hasLinkTo reports whether a node is the one that answers at an address that this node calls. Any
// other node is called a stranger.
func (pc *peerCache) hasLinkTo(node objects.Key) bool {
	return !node.IsZero() && slices.ContainsFunc(pc.links, func(l *link) bool { return l.node == node })
}

// link returns a copy of what is known about an address. The address is stored without its
// password.
func (pc *peerCache) link(address string) link {
	address = Redact(address)
	for _, l := range pc.links {
		if l.address == address {
			return *l
		}
	}
	return link{address: address}
}

// setLink stores l. If there are then too many links, it forgets the oldest.
func (pc *peerCache) setLink(l link) {
	if i := slices.IndexFunc(pc.links, func(old *link) bool { return old.address == l.address }); i >= 0 {
		pc.links[i] = &l
		return
	}
	pc.links = append(pc.links, &l)
	pc.links = pc.links[max(0, len(pc.links)-maxLinks):]
}

// byRevision returns the statements of all nodes, the least recently updated first.
func (pc *peerCache) byRevision() []*nodeStatements {
	accounts := make([]*nodeStatements, 0, len(pc.nodes))
	for _, stored := range pc.nodes {
		accounts = append(accounts, stored)
	}
	slices.SortFunc(accounts, func(x, y *nodeStatements) int { return cmp.Compare(x.revision, y.revision) })
	return accounts
}

// trim keeps the statements of at most maxStrangers strangers, and drops the least recently
// updated.
func (pc *peerCache) trim() {
	if len(pc.nodes) <= maxStrangers {
		return
	}
	strangers := slices.DeleteFunc(pc.byRevision(), func(stored *nodeStatements) bool {
		return pc.hasLinkTo(stored.latest.node)
	})
	for _, stored := range strangers[:max(0, len(strangers)-maxStrangers)] {
		delete(pc.nodes, stored.latest.node)
	}
}

func (pc *peerCache) encode() []byte {
	var w codec.Writer
	w.Int(protocolVersion)
	w.Int64(pc.revision)
	w.Int(len(pc.nodes))
	for _, stored := range pc.byRevision() {
		w.Int64(stored.revision)
		w.Bytes(stored.latest.encoded)
		w.Bool(stored.checked == stored.latest)
		if stored.checked != stored.latest {
			w.Bytes(stored.checked.bytes())
		}
	}
	w.Int(len(pc.links))
	for _, l := range pc.links {
		w.String(l.address)
		w.Raw(l.node[:])
		codec.WriteHashes(&w, l.heads)
		l.bagSeen.write(&w)
		l.bagOffered.write(&w)
		l.newsSeen.write(&w)
		l.newsSent.write(&w)
		w.Byte(byte(l.suspicion))
		codec.WriteHashes(&w, l.withheld)
		w.String(l.refusal)
	}
	w.Int(len(pc.offenders))
	for _, c := range pc.offenders {
		w.Raw(c.node[:])
		w.Raw(c.author[:])
		w.Raw(c.replica[:])
	}
	// The first release takes a cache with this part for damaged, so it is left out until there are remarks.
	if slices.ContainsFunc(pc.links, func(l *link) bool { return l.remarks.seen+l.remarks.sent != 0 }) {
		for _, l := range pc.links {
			l.remarks.write(&w)
		}
	}
	sum := objects.Hash(w)
	return append(w, sum[:]...)
}

// decodePeerCache returns an empty cache if data is missing, damaged or of another version.
func decodePeerCache(data []byte) *peerCache {
	blank := func() *peerCache { return &peerCache{nodes: map[objects.Key]*nodeStatements{}} }
	end := len(data) - len(objects.ID{})
	if end <= 0 || objects.Hash(data[:end]) != objects.ID(data[end:]) {
		return blank()
	}
	pc, r := blank(), codec.NewReader(data[:end])
	if r.Int() != protocolVersion {
		return pc
	}
	pc.revision = r.Int64()
	for range r.Count(1) {
		stored := &nodeStatements{revision: r.Int64()}
		stored.latest, _ = decodeStatement(r.Bytes())
		if stored.latest == nil {
			return blank()
		}
		stored.checked = stored.latest
		if !r.Bool() {
			stored.checked, _ = decodeStatement(r.Bytes()) // nil if there is none
		}
		pc.nodes[stored.latest.node] = stored
	}
	for range r.Count(1) {
		l := &link{address: Redact(r.String())} // An earlier version may have stored a password.
		r.Fill(l.node[:])
		l.heads = codec.ReadHashes[objects.ID](r)
		l.bagSeen, l.bagOffered = readDigest(r), readDigest(r)
		l.newsSeen, l.newsSent = readCursor(r), readCursor(r)
		l.suspicion = suspicion(r.UpTo(int64(ignoring)))
		l.withheld, l.refusal = codec.ReadHashes[objects.ID](r), r.String()
		pc.links = append(pc.links, l)
	}
	pc.offenders = make([]offender, r.Count(1))
	for i := range pc.offenders {
		c := &pc.offenders[i]
		r.Fill(c.node[:])
		r.Fill(c.author[:])
		r.Fill(c.replica[:])
	}
	if r.Len() > 0 {
		for _, l := range pc.links {
			l.remarks = readRemarkCursors(r)
		}
	}
	if r.Finish() != nil {
		return blank()
	}
	return pc
}

// withPeerCache loads the peer cache, adds any stored evidence that its index lacks, calls use
// unless that is nil, and saves the cache if it has changed. It returns the resulting cache.
func (n *Node) withPeerCache(state State, use func(*peerCache) error) (pc *peerCache, err error) {
	err = n.Replica.Notes(func(old []byte) ([]byte, error) {
		pc = decodePeerCache(old)
		unlisted, err := storedEvidence(state, len(pc.offenders))
		if err != nil {
			return nil, err
		}
		for _, e := range unlisted {
			pc.offenders = append(pc.offenders, offenderOf(e))
		}
		if use == nil && len(unlisted) == 0 {
			return nil, nil
		}
		if use != nil {
			if err := use(pc); err != nil {
				return nil, err
			}
		}
		if changed := pc.encode(); !slices.Equal(changed, old) {
			return changed, nil
		}
		return nil, nil
	})
	return pc, err
}
