package repo

import (
	"crypto/rand"
	"errors"
	"os"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/disk"
	"fvc/objects"
)

// Replica is the identity of one copy of a repository. If two copies used the same identity, their
// statements would contradict each other and peers would take that as evidence of cheating. So a copy that
// finds its store changed by anything but itself takes a new identity, which is always safe.
type Replica struct {
	node     objects.Key
	seed     [32]byte      // the private half of node, which is not in the record
	sequence int64         // of the last operation written here
	shared   int64         // operations up to this sequence number may have been sent to others
	authors  []objects.Key // the keys that have signed here, which the node's statements cover
	changed  bool
	newKey   bool // seed is not on disk yet
}

// ID returns the replica's id, which is the start of its node key.
func (r *Replica) ID() objects.Replica { return objects.Replica(r.node[:len(objects.Replica{})]) }

// NodeKey returns the public half of the node key.
func (r *Replica) NodeKey() objects.Key { return r.node }

// Authors returns the keys that have signed operations at this replica.
func (r *Replica) Authors() []objects.Key { return r.authors }

// Unshared reports whether op was written at r and has not been marked as shared.
func (r *Replica) Unshared(op *objects.Operation) bool {
	return op.Replica == r.ID() && op.Sequence > r.shared
}

// AllShared reports whether every operation written here has been marked as shared.
func (r *Replica) AllShared() bool { return r.shared == r.sequence }

// LoadReplica returns this copy's identity. It makes a new one if there is none yet, if the folder has
// been copied, or if the node key is missing or does not match.
func (tx *Tx) LoadReplica() (*Replica, error) {
	if tx.replica != nil {
		return tx.replica, nil
	}
	data, err := tx.Record(ReplicaRecord)
	if err != nil {
		return nil, err
	}
	if data == nil || tx.copied {
		return tx.newReplica()
	}
	loaded, err := DecodeReplica(data)
	if err != nil {
		return nil, err
	}
	loaded.seed = tx.Repo.readNodeSeed()
	if objects.NewSigner(loaded.seed).Key() != loaded.node {
		return tx.newReplica()
	}
	tx.replica = loaded
	return loaded, nil
}

// DecodeReplica parses the value of ReplicaRecord. The result lacks the private half of the node key.
func DecodeReplica(data []byte) (*Replica, error) {
	loaded, r := &Replica{}, codec.NewReader(data)
	r.Fill(loaded.node[:])
	loaded.sequence, loaded.shared = r.Int64(), r.Int64()
	loaded.authors = codec.ReadHashes[objects.Key](r)
	return loaded, r.Finish()
}

// FormerReplicaRecord holds the record of the last identity that was given up while it had unshared
// operations. It is used only to explain why those cannot be undone.
const FormerReplicaRecord = "former replica"

// RetireReplica saves the record of an identity that is being given up as FormerReplicaRecord, if that
// identity has unshared operations.
func (tx *Tx) RetireReplica(record []byte) error {
	if old, err := DecodeReplica(record); err == nil && old.sequence > old.shared {
		return tx.SetRecord(FormerReplicaRecord, record)
	}
	return nil
}

func (tx *Tx) retireStored() error {
	record, _ := tx.Record(ReplicaRecord) // A damaged one has nothing to explain.
	return tx.RetireReplica(record)
}

func (tx *Tx) newReplica() (*Replica, error) {
	if err := tx.retireStored(); err != nil {
		return nil, err
	}
	tx.replica = &Replica{newKey: true}
	_, _ = rand.Read(tx.replica.seed[:]) // crypto/rand never fails
	tx.replica.node = objects.NewSigner(tx.replica.seed).Key()
	return tx.replica, tx.touchReplica()
}

// touchReplica marks the replica as changed and begins a write, so that Flush saves it.
func (tx *Tx) touchReplica() error {
	tx.replica.changed = true
	_, err := tx.writer()
	return err
}

func (tx *Tx) saveReplica() error {
	if tx.replica == nil && tx.copied {
		// Remove the old identity, or the new fingerprint would make it look like this copy's own.
		return errors.Join(tx.retireStored(), tx.SetRecord(ReplicaRecord, nil))
	}
	if tx.replica == nil || !tx.replica.changed {
		return nil
	}
	if tx.replica.newKey {
		if err := tx.writeNodeSeed(tx.replica.seed); err != nil {
			return err
		}
	}
	tx.replica.changed, tx.replica.newKey = false, false
	var w codec.Writer
	w.Raw(tx.replica.node[:])
	w.Int64(tx.replica.sequence)
	w.Int64(tx.replica.shared)
	codec.WriteHashes(&w, tx.replica.authors)
	return tx.SetRecord(ReplicaRecord, w)
}

// readNodeSeed returns zeros for a file that is absent or somebody else's.
func (r *Repo) readNodeSeed() (seed [32]byte) {
	data, _ := os.ReadFile(r.Path(nodeKeyFile))
	copy(seed[:], data)
	return seed
}

// writeNodeSeed writes the private node key to a file of its own. It is not in the store, because others
// read the store to clone the folder, and whoever has the key can forge evidence against this node. Only
// users who may write the store may read the file. It is not synced to disk, since losing it only costs a
// new key.
func (tx *Tx) writeNodeSeed(seed [32]byte) error {
	store, err := tx.file.Stat()
	if err != nil {
		return err
	}
	access := disk.AccessOf(store)
	writers := access.Mode & 0o222
	access.Mode = 0o600 | writers | writers<<1
	file, err := disk.CreateWith(tx.Repo.fs, tx.Repo.Path(nodeKeyFile), access)
	if err != nil {
		return err
	}
	_, err = file.Write(seed[:])
	return errors.Join(err, file.Close())
}

// Node returns this replica's node key. The replica's id is the start of it.
func (tx *Tx) Node() (objects.Signer, error) {
	r, err := tx.LoadReplica()
	if err != nil {
		return nil, err
	}
	return objects.NewSigner(r.seed), nil
}

// RenewNode gives this copy a new node key, and so a new replica id.
func (tx *Tx) RenewNode() error {
	_, err := tx.newReplica()
	return err
}

// MarkShared records that all operations written here so far may be sent to others, after which they
// cannot be undone. It writes nothing if they are marked already.
func (tx *Tx) MarkShared() error {
	r, err := tx.LoadReplica()
	if err != nil || r.shared == r.sequence {
		return err
	}
	r.shared = r.sequence
	return tx.touchReplica()
}

// LoadedNodeKey returns the node key if this transaction has used the replica, and otherwise zero.
func (tx *Tx) LoadedNodeKey() objects.Key {
	if tx.replica == nil {
		return objects.Key{}
	}
	return tx.replica.node
}

// StoredReplica returns the replica without writing anything, and whether the store has a record of one. r
// is nil if the fingerprint does not match, since the folder may then be a copy. The fingerprint is saved
// only after a write is durable, so this also keeps a statement from being sent before then.
func (s *Snapshot) StoredReplica() (r *Replica, recorded bool, err error) {
	data, err := s.Record(ReplicaRecord)
	if err != nil || data == nil || !s.IsOriginal() {
		return nil, data != nil, err
	}
	r, err = DecodeReplica(data)
	return r, true, err
}

// NodeSeed returns the private half of the node key, which it makes if need be.
func (r *Repo) NodeSeed() (seed [32]byte, err error) {
	err = r.Update(func(tx *Tx) error {
		own, err := tx.LoadReplica()
		if err == nil {
			seed = own.seed
		}
		return err
	})
	return seed, err
}

// Sign gives h this replica's id and next sequence number, and signs it. It does not store the operation.
func (tx *Tx) Sign(h objects.Header, signer objects.Signer) (*objects.Operation, error) {
	r, err := tx.LoadReplica()
	if err != nil {
		return nil, err
	}
	r.sequence++
	if !slices.Contains(r.authors, signer.Key()) {
		r.authors = append(r.authors, signer.Key())
	}
	if err := tx.touchReplica(); err != nil {
		return nil, err
	}
	h.Replica, h.Sequence = r.ID(), r.sequence
	return objects.Sign(h, tx.ID(), signer)
}
