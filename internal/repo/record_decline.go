package repo

import (
	"fvc/internal/lib/codec"
	"fvc/objects"
)

// lastDeclineRecord places the user's latest decline among this replica's operations. A remark has no
// sequence number, and its time may equal an operation's.
const lastDeclineRecord = "last decline"

// NoteDecline records that the user has just declined a commit.
func (tx *Tx) NoteDecline(commit objects.ID) error {
	r, err := tx.LoadReplica()
	if err != nil {
		return err
	}
	var w codec.Writer
	w.Raw(r.node[:])
	w.Int64(r.sequence)
	w.Raw(commit[:])
	return tx.SetRecord(lastDeclineRecord, w)
}

// DeclinedAfter returns the commit that the user last declined here, if that was after this replica wrote op,
// and otherwise zero. A nil op stands for the last that it wrote.
func (tx *Tx) DeclinedAfter(op *objects.Operation) (commit objects.ID, err error) {
	data, _ := tx.Record(lastDeclineRecord) // A damaged one only loses a warning.
	replica, err := tx.LoadReplica()
	if err != nil || data == nil {
		return commit, err
	}
	var node objects.Key
	r := codec.NewReader(data)
	r.Fill(node[:])
	declinedAt, written := r.Int64(), replica.sequence
	r.Fill(commit[:])
	if op != nil {
		written = op.Sequence
	}
	if intact := r.Finish() == nil; !intact || node != replica.node || declinedAt < written {
		return objects.ID{}, nil
	}
	return commit, nil
}
