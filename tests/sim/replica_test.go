package sim

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/remote"
)

// bagShare is how many proposals a replica keeps from one source.
const bagShare = 50

// state is what a transaction changes. A view holds a copy.
type state struct {
	history *history.History
	bag     map[objects.ID]string // proposal → source
	records map[string][]byte
}

// replica is a repository in memory.
type replica struct {
	*world
	state
	*remarkSet
	name     string
	key      objects.Signer
	store    objectio.Memory
	authors  []objects.Key
	sequence int64
	notes    []byte
	spools   map[string]*spool

	// A liar shows the protocol something other than its true state.
	disguiseView func(remote.View) remote.View
	disguiseTx   func(remote.Tx) remote.Tx
}

func (r *replica) node() *remote.Node { return &remote.Node{Replica: r} }

func (r *replica) View() (remote.View, error) {
	var v remote.View = view{transfer.PeerHistory{Reader: &r.history.Reader}, r.state, r}
	if r.disguiseView != nil {
		v = r.disguiseView(v)
	}
	return v, nil
}

func (r *replica) Update(change func(remote.Tx) error) error {
	t := &tx{r, state{r.history, maps.Clone(r.bag), maps.Clone(r.records)}}
	var shown remote.Tx = t
	if r.disguiseTx != nil {
		shown = r.disguiseTx(t)
	}
	if err := change(shown); err != nil {
		return err
	}
	r.state = t.state
	return nil
}

func (r *replica) Notes(change func([]byte) ([]byte, error)) error {
	notes, err := change(r.notes)
	if notes != nil && err == nil {
		r.notes = notes
	}
	return err
}

func (r *replica) Spool(name string) (remote.Spool, error) {
	s := r.spools[name]
	if s == nil && name != "" {
		s = &spool{}
		r.spools[name] = s
	} else if s == nil || s.busy {
		s = &spool{}
	}
	s.busy = true
	return s, nil
}

type spool struct {
	data []byte
	busy bool
}

func (s *spool) ReadAt(p []byte, at int64) (int, error) {
	if n := copy(p, s.data[min(at, int64(len(s.data))):]); n < len(p) {
		return n, io.EOF
	}
	return len(p), nil
}

func (s *spool) WriteAt(p []byte, at int64) (int, error) {
	s.data = append(s.data[:at], p...)
	return len(p), nil
}

func (s *spool) Truncate(size int64) error { s.data = s.data[:size]; return nil }
func (s *spool) Close() error              { s.busy = false; return nil }

type view struct {
	transfer.PeerHistory
	state   state
	replica *replica
}

func (v view) Node() objects.Key                  { return v.replica.key.Key() }
func (v view) Record(name string) ([]byte, error) { return v.state.records[name], nil }
func (v view) Shared() (bool, error)              { return true, nil }
func (v view) Close() error                       { return nil }

func (v view) Proposals() ([]objects.ID, error) {
	return slices.SortedFunc(maps.Keys(v.state.bag), objects.ID.Compare), nil
}

func (v view) Has(class objects.Class, id objects.ID) (bool, error) {
	if _, inBag := v.state.bag[id]; class != objects.ClassOperation || inBag {
		return v.replica.store.Has(class, id)
	}
	return v.Admitted(id)
}

func (v view) Get(class objects.Class, id objects.ID) ([]byte, error) {
	return v.replica.store.Get(class, id)
}

type tx struct {
	replica *replica
	state
}

func (t *tx) Node() objects.Key                  { return t.replica.key.Key() }
func (t *tx) Heads() []objects.ID                { return t.history.Heads() }
func (t *tx) Record(name string) ([]byte, error) { return t.records[name], nil }
func (t *tx) Signer() (objects.Signer, error)    { return t.replica.key, nil }
func (t *tx) Authors() ([]objects.Key, error)    { return t.replica.authors, nil }
func (t *tx) Share() error                       { return nil }

func (t *tx) SetRecord(name string, value []byte) error {
	t.records[name] = value
	return nil
}

func (t *tx) Receive(batch remote.Batch) (outcome remote.Outcome, err error) {
	ops, store := slices.Clone(batch.Operations), t.replica.store
	for i := 0; i < len(ops); i++ {
		for _, parent := range ops[i].Parents {
			if _, inBag := t.bag[parent]; inBag {
				op, _ := t.history.Operation(parent) // The bag is in the store.
				ops = append(ops, op)
			}
		}
	}
	content, next := objectio.Join(batch.Content, store), t.history.Trial()
	a, err := admission.Admit(&next.Reader, ops, content, t.replica.now())
	if err != nil {
		return outcome, err
	}
	if a.Settled > 0 {
		return outcome, fmt.Errorf("%w: %d settled operations", remote.ErrHardFork, a.Settled)
	}
	receipt := repo.Receipt{Admitted: a.Admitted, Waiting: a.Waiting, Refused: a.Refused}
	held := 0
	for _, source := range t.bag {
		if source == batch.Source {
			held++
		}
	}
	for _, op := range a.Proposals {
		if _, inBag := t.bag[op.ID]; inBag {
			continue
		}
		held++
		if held > bagShare {
			receipt.Refused = append(receipt.Refused, admission.Refusal{Operation: op, Reason: proposals.ErrFull})
		} else {
			t.bag[op.ID], receipt.Proposals = batch.Source, append(receipt.Proposals, op)
		}
	}
	for _, op := range a.Admitted {
		delete(t.bag, op.ID)
	}
	wanted, err := t.history.WantedTexts()
	kept := slices.Concat(a.Admitted, receipt.Proposals)
	for _, op := range ops {
		if slices.ContainsFunc(wanted, func(e *history.Entry) bool { return e.ID == op.ID }) {
			kept, receipt.Texts = append(kept, op), receipt.Texts+1
		}
	}
	for _, op := range kept {
		names, _, _, contentErr := objectio.Content(op, content)
		err = errors.Join(err, contentErr, objectio.Copy(store, content, names))
		_, _ = store.Put(objects.ClassOperation, op.Encode())
	}
	if len(a.Admitted) > 0 {
		next.Adopt(a.History)
		t.history = next
	}
	return transfer.Outcome(&receipt), err
}
