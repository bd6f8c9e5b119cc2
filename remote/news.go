package remote

import (
	"fvc/internal/codec"
	"fvc/objects"
)

// cursor is a place in what one node has to pass on. The caller keeps one for
// each direction, so news is sent once and the server remembers nobody.
type cursor struct {
	node     objects.Replica // whose news; a new node key starts from the top
	revision int64
	evidence int
}

// news is what others have signed: statements, and evidence.
type news struct {
	statements [][]byte
	evidence   [][]byte
	next       cursor
}

// newsSince returns what a peer has not been told, as much as fits.
func (b *book) newsSince(state *stance, c cursor, peer objects.Key) (news, error) {
	if own := replicaOf(state.node()); c.node != own || c.revision > b.revision || c.evidence > len(b.culprits) {
		c = cursor{node: own}
	}
	n, size := news{next: c}, 0
	full := func() bool { return size >= maxNewsBytes || len(n.statements)+len(n.evidence) >= maxNewsItems }
	for ; n.next.evidence < len(b.culprits) && !full(); n.next.evidence++ {
		data, err := state.Record(evidenceRecord(n.next.evidence))
		if err != nil {
			return news{}, err
		}
		if data == nil {
			break // It was stored after this view was taken.
		}
		n.evidence, size = append(n.evidence, data), size+len(data)
	}
	for _, a := range b.byRevision() {
		if a.revision <= c.revision {
			continue
		}
		if full() {
			break
		}
		if n.next.revision = a.revision; a.latest.node != peer && !b.exposes(a.latest.node) {
			n.statements, size = append(n.statements, a.latest.encoded), size+len(a.latest.encoded)
		}
	}
	return n, nil
}

func (c cursor) write(w *codec.Writer) {
	w.Raw(c.node[:])
	w.Int64(c.revision)
	w.Int(c.evidence)
}

func readCursor(r *codec.Reader) (c cursor) {
	r.Fill(c.node[:])
	c.revision, c.evidence = r.Int64(), r.Int()
	return c
}

func (n news) write(w *codec.Writer) {
	writeList(w, n.statements)
	writeList(w, n.evidence)
	n.next.write(w)
}

func readNews(r *codec.Reader) news {
	return news{readList(r, maxNewsItems), readList(r, maxNewsItems), readCursor(r)}
}
