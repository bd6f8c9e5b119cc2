package remote

import (
	"fvc/internal/lib/codec"
	"fvc/objects"
)

// newsCursor is a position in one node's news. The caller stores one for each direction, so that
// each item is sent once and the server need not remember its callers.
type newsCursor struct {
	node     objects.Replica // whose news it is; under a new node key, the news starts over
	revision int64           // statements up to this peerCache.revision have been sent
	evidence int             // this many pieces of evidence have been sent
}

// news is what a node passes on about other nodes: their statements, and evidence.
type news struct {
	statements [][]byte
	evidence   [][]byte
	next       newsCursor // where the next greeting continues
}

// newsSince returns the news after c, as much as fits in a greeting. It leaves out the statements
// of the peer itself and of exposed nodes.
func (pc *peerCache) newsSince(state *signedView, c newsCursor, peer objects.Key) (news, error) {
	if own := replicaOf(state.node()); c.node != own || c.revision > pc.revision || c.evidence > len(pc.offenders) {
		c = newsCursor{node: own}
	}
	n, size := news{next: c}, 0
	full := func() bool { return size >= maxNewsBytes || len(n.statements)+len(n.evidence) >= maxNewsItems }
	for ; n.next.evidence < len(pc.offenders) && !full(); n.next.evidence++ {
		data, err := state.Record(evidenceRecord(n.next.evidence))
		if err != nil {
			return news{}, err
		}
		if data == nil {
			break // It was stored after this view was taken.
		}
		n.evidence, size = append(n.evidence, data), size+len(data)
	}
	for _, stored := range pc.byRevision() {
		if stored.revision <= c.revision {
			continue
		}
		if full() {
			break
		}
		n.next.revision = stored.revision
		if stored.latest.node != peer && !pc.isExposed(stored.latest.node) {
			n.statements, size = append(n.statements, stored.latest.encoded), size+len(stored.latest.encoded)
		}
	}
	return n, nil
}

func (c newsCursor) write(w *codec.Writer) {
	w.Raw(c.node[:])
	w.Int64(c.revision)
	w.Int(c.evidence)
}

func readCursor(r *codec.Reader) (c newsCursor) {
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
