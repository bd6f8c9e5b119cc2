package transfer

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/remote"
)

// Node returns a node of the sync protocol that reads and writes r.
func Node(r *repo.Repo) *remote.Node { return &remote.Node{Replica: peerReplica{repo: r}} }

// peerReplica implements remote.Replica for a repository.
type peerReplica struct {
	repo          *repo.Repo
	acceptReorder bool
	backup        bool // it is written to a bundle, which holds the user's declined proposals too
}

func (p peerReplica) View() (remote.View, error) {
	s, err := p.repo.Snapshot()
	if err != nil {
		return nil, err
	}
	if s.Damage() != nil {
		return nil, repo.Explain(s.Damage())
	}
	v := &peerView{PeerHistory: PeerHistory{s.Reader}, snapshot: s, backup: p.backup}
	v.replica, v.everWrote, err = s.StoredReplica()
	if v.replica != nil {
		v.node = v.replica.NodeKey()
	}
	return v, err
}

func (p peerReplica) Update(change func(remote.Tx) error) error {
	return p.repo.Update(func(tx *repo.Tx) error { return change(peerTx{tx, p.acceptReorder}) })
}

// PeerHistory implements the methods of remote.View that need only a history.
type PeerHistory struct{ *history.Reader }

// Tip implements remote.View.
func (h PeerHistory) Tip() objects.ID { return h.Frontier().Tip }

// Admitted implements remote.View.
func (h PeerHistory) Admitted(id objects.ID) (bool, error) {
	_, admitted, err := h.Position(id)
	return admitted, err
}

// Missing implements remote.View.
func (h PeerHistory) Missing(known []objects.ID) ([]objects.ID, error) {
	return entryIDs(h.Reader.Missing(known))
}

// WantedTexts implements remote.View.
func (h PeerHistory) WantedTexts() ([]objects.ID, error) { return entryIDs(h.Reader.WantedTexts()) }

// Hidden implements remote.View.
func (h PeerHistory) Hidden(id objects.ID) (bool, error) {
	e, err := h.Find(id)
	return e != nil && e.Hidden, err
}

// Written implements remote.View.
func (h PeerHistory) Written(header *objects.Header) (objects.ID, error) {
	op, err := h.WrittenAs(header)
	if op == nil {
		return objects.ID{}, err
	}
	return op.ID, err
}

func entryIDs(entries []*history.Entry, err error) ([]objects.ID, error) {
	if err != nil {
		return nil, err
	}
	return lists.Map(entries, query.EntryID), nil
}

// peerView implements remote.View for a snapshot.
type peerView struct {
	PeerHistory
	snapshot  *repo.Snapshot
	replica   *repo.Replica // nil if there is none, or the folder may be a copy
	node      objects.Key
	everWrote bool
	backup    bool

	bag      map[objects.ID]proposals.Entry // nil until needed
	proposal objectio.Memory                // the content of the last proposal read, which is asked for next
	hidden   map[objects.ID]bool            // nil until needed
	declined map[objects.ID]repo.Decline    // nil until needed
	needless map[objects.ID]bool            // nil until needed
	served   int64                          // bytes read from the store
}

func (v *peerView) Node() objects.Key                  { return v.node }
func (v *peerView) Record(name string) ([]byte, error) { return v.snapshot.Record(name) }

// Close leaves the snapshot open, since other readers share it. But serving a clone fills the
// snapshot's caches with data that nobody will ask for again. So after much was served, the repository
// stops sharing this snapshot, and its memory can be freed.
func (v *peerView) Close() error {
	const muchServed = 16 << 20
	if v.served > muchServed {
		v.snapshot.StopSharing()
	}
	return nil
}

// Hidden loads all hidden commits at once, because it is called for every operation that is sent.
func (v *peerView) Hidden(id objects.ID) (bool, error) {
	if v.hidden == nil {
		ids, err := entryIDs(v.HiddenEntries())
		if err != nil {
			return false, err
		}
		v.hidden = lists.Set(ids)
	}
	if v.hidden[id] {
		return true, nil
	}
	return v.isNeedless(id)
}

func (v *peerView) Shared() (bool, error) {
	return !v.everWrote || v.replica != nil && v.replica.AllShared(), nil
}

func (v *peerView) loadBag() error {
	if v.bag != nil {
		return nil
	}
	entries, err := v.snapshot.Bag.Entries()
	v.bag = make(map[objects.ID]proposals.Entry, len(entries))
	for _, e := range entries {
		v.bag[e.ID] = e
	}
	return err
}

// Proposals leaves out the declined ones, unless a live one is stacked on them.
func (v *peerView) Proposals() (ids []objects.ID, err error) {
	if err := v.loadBag(); err != nil {
		return nil, err
	}
	shelved, err := v.snapshot.Shelved()
	for id, e := range v.bag {
		if !shelved[id] || v.backup && e.Source == proposals.SourceOwn {
			ids = append(ids, id)
		}
	}
	slices.SortFunc(ids, objects.ID.Compare)
	return ids, err
}

func (v *peerView) Has(class objects.Class, id objects.ID) (bool, error) {
	if class != objects.ClassOperation {
		return objectio.Join(v.snapshot.Store, v.proposal).Has(class, id)
	}
	// The store also has operations that were undone, which must stay private.
	if admitted, err := v.Admitted(id); admitted || err != nil {
		return admitted && id != v.ID(), err
	}
	err := v.loadBag()
	_, inBag := v.bag[id]
	return inBag, err
}

func (v *peerView) Get(class objects.Class, id objects.ID) ([]byte, error) {
	if class == objects.ClassOperation {
		if err := v.loadBag(); err != nil {
			return nil, err
		}
		if e, inBag := v.bag[id]; inBag {
			if p, err := v.snapshot.Bag.Read(e); err != nil {
				return nil, err
			} else if p != nil {
				v.proposal = p.Content
			}
			return v.proposal.Get(class, id)
		}
	}
	if data, ok := v.proposal[objectio.ObjectName{Class: class, ID: id}]; ok {
		return data, nil
	}
	data, err := v.snapshot.Store.Get(class, id)
	v.served += int64(len(data))
	return data, err
}

// peerTx implements remote.Tx for a transaction.
type peerTx struct {
	*repo.Tx
	acceptReorder bool
}

func (p peerTx) Signer() (objects.Signer, error) { return p.Tx.Node() }
func (p peerTx) Share() error                    { return p.MarkShared() }

func (p peerTx) Node() objects.Key { return p.LoadedNodeKey() }

func (p peerTx) Authors() ([]objects.Key, error) {
	r, err := p.LoadReplica()
	if err != nil {
		return nil, err
	}
	return r.Authors(), nil
}

// protocolError lets package remote recognise an error as one of its own kinds.
type protocolError struct {
	error
	kind error
}

func (e protocolError) Unwrap() []error { return []error{e.error, e.kind} }

func (p peerTx) Receive(batch remote.Batch) (remote.Outcome, error) {
	receipt, err := p.Tx.Receive(repo.Batch{
		Operations: batch.Operations, Content: batch.Content,
		Source: "peer " + batch.Source, AcceptReorder: p.acceptReorder,
	})
	if _, hard := errors.AsType[*repo.HardForkError](err); hard {
		err = protocolError{err, remote.ErrHardFork}
	} else if errors.Is(err, admission.ErrDeferred) {
		err = protocolError{err, remote.ErrDeferred}
	}
	if err != nil {
		return remote.Outcome{}, err
	}
	return Outcome(receipt), nil
}

// Outcome converts the result of receiving a batch to the form that is reported to a peer.
func Outcome(r *repo.Receipt) remote.Outcome {
	o := remote.Outcome{
		Admitted: len(r.Admitted),
		Proposed: len(r.Proposals),
		Texts:    r.Texts,
		Refused:  len(r.Waiting) + len(r.Refused),
	}
	for _, op := range r.Waiting {
		reason := fmt.Sprintf("%v, by the receiver's clock", admission.ErrFuture)
		o.Refusals = append(o.Refusals, remote.Refusal{ID: op.ID, Reason: reason, Later: true})
	}
	for _, refusal := range r.Refused {
		o.Refusals = append(o.Refusals, remote.Refusal{ID: refusal.Operation.ID, Reason: refusal.Reason.Error()})
	}
	return o
}
