package inmemory_test

import (
	"io/fs"
	"os"
	"slices"

	"fvc/objects"
	"fvc/remote"
)

// replica is the least that a remote.Node needs. It serves one exchange at a
// time, so it can be its own View and Tx. It has no bag, hides nothing, and
// takes every operation: a real one applies the rules of admission.
type replica struct {
	repository
	node    objects.Signer
	records map[string][]byte
	notes   []byte
}

func newReplica(genesis *objects.Genesis, author objects.Signer) *replica {
	key := author.Key()
	r := &replica{
		repository: repository{genesis: genesis, author: author, content: map[objects.ID][]byte{}},
		node:       objects.NewSigner(objects.Hash(key[:])), // A real seed is random, and secret.
		records:    map[string][]byte{},
	}
	r.compute()
	return r
}

// Receive is given only what has sound hashes and signatures.
func (r *replica) Receive(batch remote.Batch) (outcome remote.Outcome, err error) {
	for _, op := range batch.Operations {
		if r.content[op.ID] != nil {
			continue
		}
		if op.Kind == objects.KindCommit {
			r.put(must(batch.Content.Get(objects.ClassShape, op.Shape)))
			r.put(must(batch.Content.Get(objects.ClassText, op.Text)))
		}
		r.add(op)
		outcome.Admitted++
	}
	r.compute()
	return outcome, nil
}

// Missing walks from children to parents, which spreads what the peer knows.
func (r *replica) Missing(known []objects.ID) (missing []objects.ID, err error) {
	for _, op := range slices.Backward(r.operations) {
		if slices.Contains(known, op.ID) {
			known = slices.Concat(known, op.Parents)
		} else {
			missing = append(missing, op.ID)
		}
	}
	slices.Reverse(missing)
	return missing, nil
}

// Written lets a node notice an author who signs two operations as one.
func (r *replica) Written(h *objects.Header) (objects.ID, error) {
	for _, op := range r.operations {
		if op.Author == h.Author && op.Replica == h.Replica && op.Sequence == h.Sequence {
			return op.ID, nil
		}
	}
	return objects.ID{}, nil
}

func (r *replica) Get(_ objects.Class, id objects.ID) ([]byte, error) {
	if data := r.content[id]; data != nil {
		return data, nil
	}
	return nil, fs.ErrNotExist
}

func (r *replica) Admitted(id objects.ID) (bool, error) {
	return slices.ContainsFunc(r.order, func(op *objects.Operation) bool { return op.ID == id }), nil
}

func (r *replica) Notes(change func([]byte) ([]byte, error)) error {
	notes, err := change(r.notes)
	if notes != nil {
		r.notes = notes
	}
	return err
}

func (r *replica) SetRecord(name string, value []byte) error {
	r.records[name] = value
	return nil
}

func (r *replica) View() (remote.View, error)                       { return r, nil }
func (r *replica) Update(change func(remote.Tx) error) error        { return change(r) }
func (r *replica) Close() error                                     { return nil }
func (r *replica) Genesis() *objects.Genesis                        { return r.genesis }
func (r *replica) Heads() []objects.ID                              { return r.frontier.Heads }
func (r *replica) Tip() objects.ID                                  { return r.frontier.Tip }
func (r *replica) Landmarks() ([]objects.ID, error)                 { return []objects.ID{r.frontier.Tip}, nil }
func (r *replica) Has(_ objects.Class, id objects.ID) (bool, error) { return r.content[id] != nil, nil }
func (r *replica) Record(name string) ([]byte, error)               { return r.records[name], nil }
func (r *replica) Node() objects.Key                                { return r.node.Key() }
func (r *replica) Signer() (objects.Signer, error)                  { return r.node, nil }
func (r *replica) Authors() ([]objects.Key, error)                  { return []objects.Key{r.author.Key()}, nil }
func (r *replica) Share() error                                     { return nil } // It has no undo.
func (r *replica) Shared() (bool, error)                            { return true, nil }
func (r *replica) Hidden(objects.ID) (bool, error)                  { return false, nil }
func (r *replica) WantedTexts() ([]objects.ID, error)               { return nil, nil }
func (r *replica) Proposals() ([]objects.ID, error)                 { return nil, nil }

// Spool keeps nothing, so a pull that is cut starts over.
func (r *replica) Spool(string) (remote.Spool, error) {
	file, err := os.CreateTemp("", "spool")
	return spool{file}, err
}

type spool struct{ *os.File }

func (s spool) Close() error {
	defer os.Remove(s.Name())
	return s.File.Close()
}
