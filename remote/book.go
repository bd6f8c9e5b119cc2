package remote

import (
	"cmp"
	"fmt"
	"slices"

	"fvc/internal/codec"
	"fvc/objects"
)

// book is what a node knows of others. It lives in the replica's notes, so
// hearing from a peer costs no lock on the repository and no wait for the
// disk. Evidence is worth more, and is kept in records; the book only indexes it.
type book struct {
	revision int64 // rises with each statement that is news
	accounts map[objects.Key]*account
	links    []*link   // the least recently added first
	culprits []culprit // one for each piece of stored evidence
}

// account is what one node has been heard to say.
type account struct {
	latest *statement
	// checked is its latest statement whose heads are all admitted here: the
	// one that others can be held against.
	checked  *statement
	revision int64 // the book's, when latest came
}

// link is what is remembered of an address that this node calls.
type link struct {
	address string
	node    objects.Key  // that last answered there
	heads   []objects.ID // that it held, of those known here

	bagSeen, bagOffered digest
	newsSeen, newsSent  cursor

	lapse   lapse
	owed    []objects.ID // the heads that it withheld
	refusal string       // the reason in its last receipt
}

// culprit is whom a piece of evidence is against. One piece each is enough.
type culprit struct {
	node    objects.Key
	author  objects.Key // only if node is zero
	replica objects.Replica
}

func culpritOf(e *Evidence) culprit {
	if !e.Node.IsZero() {
		return culprit{node: e.Node}
	}
	return culprit{author: e.Author, replica: e.replica}
}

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
			e = &Evidence{} // It keeps its number, and counts against nobody.
		}
		all = append(all, e)
	}
}

func (b *book) exposes(node objects.Key) bool {
	return !node.IsZero() && slices.Contains(b.culprits, culprit{node: node})
}

func (b *book) calls(node objects.Key) bool {
	return !node.IsZero() && slices.ContainsFunc(b.links, func(l *link) bool { return l.node == node })
}

// link returns a copy of what is known of an address, which it notes without its secret.
func (b *book) link(address string) link {
	address = Redact(address)
	for _, l := range b.links {
		if l.address == address {
			return *l
		}
	}
	return link{address: address}
}

func (b *book) setLink(l link) {
	if i := slices.IndexFunc(b.links, func(old *link) bool { return old.address == l.address }); i >= 0 {
		b.links[i] = &l
		return
	}
	b.links = append(b.links, &l)
	b.links = b.links[max(0, len(b.links)-maxLinks):]
}

// byRevision returns the accounts, the least recently heard first.
func (b *book) byRevision() []*account {
	accounts := make([]*account, 0, len(b.accounts))
	for _, a := range b.accounts {
		accounts = append(accounts, a)
	}
	slices.SortFunc(accounts, func(x, y *account) int { return cmp.Compare(x.revision, y.revision) })
	return accounts
}

// trim forgets the strangers that were heard of longest ago.
func (b *book) trim() {
	if len(b.accounts) <= maxStrangers {
		return
	}
	strangers := slices.DeleteFunc(b.byRevision(), func(a *account) bool { return b.calls(a.latest.node) })
	for _, a := range strangers[:max(0, len(strangers)-maxStrangers)] {
		delete(b.accounts, a.latest.node)
	}
}

func (b *book) encode() []byte {
	var w codec.Writer
	w.Int(protocolVersion)
	w.Int64(b.revision)
	w.Int(len(b.accounts))
	for _, a := range b.byRevision() {
		w.Int64(a.revision)
		w.Bytes(a.latest.encoded)
		if w.Bool(a.checked == a.latest); a.checked != a.latest {
			w.Bytes(a.checked.bytes())
		}
	}
	w.Int(len(b.links))
	for _, l := range b.links {
		w.String(l.address)
		w.Raw(l.node[:])
		codec.WriteHashes(&w, l.heads)
		l.bagSeen.write(&w)
		l.bagOffered.write(&w)
		l.newsSeen.write(&w)
		l.newsSent.write(&w)
		w.Byte(byte(l.lapse))
		codec.WriteHashes(&w, l.owed)
		w.String(l.refusal)
	}
	w.Int(len(b.culprits))
	for _, c := range b.culprits {
		w.Raw(c.node[:])
		w.Raw(c.author[:])
		w.Raw(c.replica[:])
	}
	sum := objects.Hash(w)
	return append(w, sum[:]...)
}

// decodeBook returns an empty book in place of one that it cannot read.
func decodeBook(data []byte) *book {
	blank := func() *book { return &book{accounts: map[objects.Key]*account{}} }
	end := len(data) - len(objects.ID{})
	if end <= 0 || objects.Hash(data[:end]) != objects.ID(data[end:]) {
		return blank()
	}
	b, r := blank(), codec.NewReader(data[:end])
	if r.Int() != protocolVersion {
		return b
	}
	b.revision = r.Int64()
	for range r.Count(1) {
		a := &account{revision: r.Int64()}
		if a.latest, _ = decodeStatement(r.Bytes()); a.latest == nil {
			return blank()
		}
		if a.checked = a.latest; !r.Bool() {
			a.checked, _ = decodeStatement(r.Bytes()) // nil if there is none
		}
		b.accounts[a.latest.node] = a
	}
	for range r.Count(1) {
		l := &link{address: Redact(r.String())} // Notes of an earlier version may hold a secret.
		r.Fill(l.node[:])
		l.heads = codec.ReadHashes[objects.ID](r)
		l.bagSeen, l.bagOffered = readDigest(r), readDigest(r)
		l.newsSeen, l.newsSent = readCursor(r), readCursor(r)
		l.lapse = lapse(r.UpTo(int64(ignoring)))
		l.owed, l.refusal = codec.ReadHashes[objects.ID](r), r.String()
		b.links = append(b.links, l)
	}
	b.culprits = make([]culprit, r.Count(1))
	for i := range b.culprits {
		c := &b.culprits[i]
		r.Fill(c.node[:])
		r.Fill(c.author[:])
		r.Fill(c.replica[:])
	}
	if r.Finish() != nil {
		return blank()
	}
	return b
}

// withBook lets use read and change the book, and returns it as it was left.
func (n *Node) withBook(state State, use func(*book) error) (b *book, err error) {
	err = n.Replica.Notes(func(old []byte) ([]byte, error) {
		b = decodeBook(old)
		unlisted, err := storedEvidence(state, len(b.culprits))
		if err != nil {
			return nil, err
		}
		for _, e := range unlisted {
			b.culprits = append(b.culprits, culpritOf(e))
		}
		if use == nil && len(unlisted) == 0 {
			return nil, nil
		}
		if use != nil {
			if err := use(b); err != nil {
				return nil, err
			}
		}
		if changed := b.encode(); !slices.Equal(changed, old) {
			return changed, nil
		}
		return nil, nil
	})
	return b, err
}
