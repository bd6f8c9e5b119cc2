package repo

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/codec"
	"fvc/internal/disk"
	"fvc/internal/history"
	"fvc/objects"
)

// MaxProposals bounds the proposals that a node keeps for its peers, and apart
// from those, the ones that it keeps for the visitors of its wiki. None is
// larger than Rules.SizeUnit.
const MaxProposals = 1000

// The sources of proposals that are never evicted. Any other names a peer.
const (
	SourceOwn   = "own"
	SourceGuest = "guest" // a visitor of this node's wiki
)

// ErrBagFull reports that there is no room for another proposal.
var ErrBagFull = errors.New("too many proposals are waiting for a welcome")

// Proposal is a commit that nobody has paid for, and that is not in the set.
type Proposal struct {
	*objects.Operation
	Content history.Memory // with the operation itself
}

// bagEntry is one file of the bag, which is named ID.SOURCE.
type bagEntry struct {
	id     objects.ID
	source string
}

// isSource tells the end of a proposal's file name from that of a copy, such as an
// editor or a file-syncing tool leaves beside it.
func isSource(s string) bool {
	return s == SourceOwn || s == SourceGuest || s != "" && strings.Trim(s, "0123456789abcdef") == ""
}

func (r *Repo) bagPath(e bagEntry) string {
	return filepath.Join(r.Path(proposalsFolder), e.id.String()+"."+e.source)
}

// bag lists the proposals as they are now, for they are not part of a snapshot.
func (s *Snapshot) bag() ([]bagEntry, error) {
	files, err := os.ReadDir(s.repo.Path(proposalsFolder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if len(files) == 0 {
		return nil, nil
	}
	undone, err := s.undone()
	if err != nil {
		return nil, err
	}
	out := setOf(slices.Concat(undone, s.dropped))
	var entries []bagEntry
	for _, file := range files {
		id, source, _ := strings.Cut(file.Name(), ".")
		e := bagEntry{source: source}
		if e.id.UnmarshalText([]byte(id)) != nil || !isSource(source) {
			continue
		}
		if _, admitted, err := s.Position(e.id); err != nil {
			return nil, err
		} else if !admitted && !out[e.id] {
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// ProposalIDs lists the bag, in ascending order.
func (s *Snapshot) ProposalIDs() ([]objects.ID, error) {
	entries, err := s.bag()
	ids := make([]objects.ID, len(entries))
	for i, e := range entries {
		ids[i] = e.id
	}
	return ids, err
}

// proposal returns a proposal, or nil if it is not in the bag.
func (s *Snapshot) proposal(id objects.ID) (*Proposal, error) {
	found, err := s.proposals(func(e bagEntry) bool { return e.id == id })
	if len(found) == 0 {
		return nil, err
	}
	return found[0], err
}

// Proposals returns the whole bag, parents first and otherwise oldest first.
func (s *Snapshot) Proposals() ([]*Proposal, error) {
	return s.proposals(func(bagEntry) bool { return true })
}

func (s *Snapshot) proposals(want func(bagEntry) bool) ([]*Proposal, error) {
	entries, err := s.bag()
	if err != nil {
		return nil, err
	}
	byID := map[objects.ID]*Proposal{}
	var ops []*objects.Operation
	for _, e := range entries {
		if !want(e) {
			continue
		}
		p, err := s.readProposal(e)
		if err != nil {
			return nil, err
		}
		if p != nil {
			byID[e.id], ops = p, append(ops, p.Operation)
		}
	}
	slices.SortStableFunc(ops, func(a, b *objects.Operation) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Sequence, b.Sequence))
	})
	sorted := make([]*Proposal, len(ops))
	for i, op := range history.ParentsFirst(ops) {
		sorted[i] = byID[op.ID]
	}
	return sorted, nil
}

// readProposal returns nil for one that has just left the bag, and for a
// damaged one of a peer's, which the peer will offer again.
func (s *Snapshot) readProposal(e bagEntry) (*Proposal, error) {
	data, err := os.ReadFile(s.repo.bagPath(e))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	p, err := decodeProposal(e.id, data)
	if err == nil {
		err = p.Verify(s.ID())
	}
	if err == nil {
		return p, nil
	}
	if e.source != SourceOwn {
		return nil, nil
	}
	return nil, fmt.Errorf("%w: your proposal in %s: %w", objects.ErrDamaged, s.repo.bagPath(e), err)
}

func decodeProposal(id objects.ID, data []byte) (*Proposal, error) {
	p, r := &Proposal{Content: history.Memory{}}, codec.NewReader(data)
	for r.Len() > 0 {
		_, _ = p.Content.Put(objects.Class(r.Byte()), r.Bytes())
	}
	encoded, err := p.Content.Get(objects.ClassOperation, id)
	if err = cmp.Or(r.Finish(), err); err != nil {
		return nil, err
	}
	if p.Operation, err = objects.DecodeOperation(encoded); err != nil {
		return nil, err
	}
	if _, _, whole, err := history.Content(p.Operation, p.Content); !whole {
		return nil, cmp.Or(err, history.ErrIncomplete)
	}
	return p, nil
}

func encodeProposal(op *objects.Operation, content history.Objects) ([]byte, error) {
	names, _, _, err := history.Content(op, content)
	if err != nil {
		return nil, err
	}
	w := codec.Writer{byte(objects.ClassOperation)}
	w.Bytes(op.Encode())
	for _, name := range names {
		data, err := content.Get(name.Class, name.ID)
		if err != nil {
			return nil, err
		}
		w.Byte(byte(name.Class))
		w.Bytes(data)
	}
	return w, nil
}

// bagKeeper adds proposals from one source to the bag.
type bagKeeper struct {
	*Tx
	source   string
	bySource map[string][]bagEntry
	fromPeer int
}

func (tx *Tx) keeper(source string) (*bagKeeper, error) {
	if source != SourceOwn && source != SourceGuest {
		source = objects.Hash([]byte(source)).Short()
	}
	k := &bagKeeper{Tx: tx, source: source, bySource: map[string][]bagEntry{}}
	entries, err := tx.bag()
	for _, e := range entries {
		if k.bySource[e.source] = append(k.bySource[e.source], e); e.source != SourceOwn && e.source != SourceGuest {
			k.fromPeer++
		}
	}
	return k, err
}

func (k *bagKeeper) add(op *objects.Operation, content history.Objects) error {
	if k.readOnly != nil {
		return k.readOnly
	}
	data, err := encodeProposal(op, content)
	if err != nil {
		return err
	}
	if err := disk.MkdirAll(k.repo.fs, k.repo.Path(proposalsFolder), 0o777); err != nil {
		return err
	}
	e := bagEntry{op.ID, k.source}
	switch {
	case k.source == SourceGuest && len(k.bySource[SourceGuest]) >= MaxProposals:
		return ErrBagFull
	case k.source == SourceOwn || k.source == SourceGuest:
		if err = disk.Replace(k.repo.fs, k.repo.bagPath(e), data, 0o666); err == nil {
			err = k.repo.fs.SyncDir(k.repo.Path(""))
		}
	default:
		if err = k.makeRoom(); err == nil {
			k.fromPeer++
			err = disk.Replace(k.repo.fs, k.repo.bagPath(e), data, 0o666)
		}
	}
	if err == nil {
		k.bySource[k.source] = append(k.bySource[k.source], e)
	}
	return err
}

// makeRoom evicts from the peer that has the most, so that a flood can only
// displace itself.
func (k *bagKeeper) makeRoom() error {
	if k.fromPeer < MaxProposals {
		return nil
	}
	largest := k.source
	for source, entries := range k.bySource {
		if source != SourceOwn && source != SourceGuest && len(entries) > len(k.bySource[largest])+1 {
			largest = source
		}
	}
	if largest == k.source {
		return ErrBagFull
	}
	evicted := k.bySource[largest][0]
	k.bySource[largest], k.fromPeer = k.bySource[largest][1:], k.fromPeer-1
	k.repo.noteDismissed(evicted.id)
	return k.repo.fs.Remove(k.repo.bagPath(evicted))
}

// dropProposal takes a proposal out of the bag, once the transaction is durable.
func (tx *Tx) dropProposal(id objects.ID) {
	tx.dropped = append(tx.dropped, id)
	tx.afterward = append(tx.afterward, func() {
		// A leftover of one that was admitted is ignored.
		files, _ := os.ReadDir(tx.repo.Path(proposalsFolder))
		for _, file := range files {
			if source, ok := strings.CutPrefix(file.Name(), id.String()+"."); ok {
				_ = tx.repo.fs.Remove(tx.repo.bagPath(bagEntry{id, source}))
			}
		}
	})
}
