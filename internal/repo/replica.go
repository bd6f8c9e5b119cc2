package repo

import (
	"crypto/rand"

	"fvc/internal/codec"
	"fvc/objects"
)

// replica is the identity of one copy of a repository. Two copies that shared
// one would contradict each other and be exposed, so a copy that finds its
// store changed behind its back takes a new one. That is always safe.
type replica struct {
	seed     [32]byte      // of the node key
	sequence int64         // of the last operation written here
	shared   int64         // operations up to this one may have left
	authors  []objects.Key // who have signed here: the node answers for them
	changed  bool
}

func (tx *Tx) loadReplica() (*replica, error) {
	if tx.replica != nil {
		return tx.replica, nil
	}
	data, err := tx.Record(replicaRecord)
	if err != nil {
		return nil, err
	}
	if data == nil || tx.copied {
		return tx.newReplica()
	}
	tx.replica, err = decodeReplica(data)
	return tx.replica, err
}

func decodeReplica(data []byte) (*replica, error) {
	loaded, r := &replica{}, codec.NewReader(data)
	r.Fill(loaded.seed[:])
	loaded.sequence, loaded.shared = r.Int64(), r.Int64()
	loaded.authors = codec.ReadHashes[objects.Key](r)
	return loaded, r.Finish()
}

func (tx *Tx) newReplica() (*replica, error) {
	tx.replica = &replica{}
	_, _ = rand.Read(tx.replica.seed[:]) // crypto/rand never fails
	return tx.replica, tx.touchReplica()
}

func (tx *Tx) touchReplica() error {
	tx.replica.changed = true
	_, err := tx.writer()
	return err
}

func (tx *Tx) saveReplica() error {
	if tx.replica == nil && tx.copied {
		return tx.SetRecord(replicaRecord, nil) // or the new fingerprint would vouch for it
	}
	if tx.replica == nil || !tx.replica.changed {
		return nil
	}
	tx.replica.changed = false
	var w codec.Writer
	w.Raw(tx.replica.seed[:])
	w.Int64(tx.replica.sequence)
	w.Int64(tx.replica.shared)
	codec.WriteHashes(&w, tx.replica.authors)
	return tx.SetRecord(replicaRecord, w)
}

func (r *replica) id() objects.Replica {
	key := objects.NewSigner(r.seed).Key()
	return objects.Replica(key[:len(objects.Replica{})])
}

// Node returns this replica's node key. The replica's id is the start of it.
func (tx *Tx) Node() (objects.Signer, error) {
	r, err := tx.loadReplica()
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

// markShared says that what has been written here may leave, which ends undo
// for it. It writes nothing if that was said already.
func (tx *Tx) markShared() error {
	r, err := tx.loadReplica()
	if err != nil || r.shared == r.sequence {
		return err
	}
	r.shared = r.sequence
	return tx.touchReplica()
}
