package repo

import (
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/lists"
	"fvc/objects"
	"fvc/refs"
)

// Record returns a named value that belongs to this copy, or nil.
func (s *Snapshot) Record(name string) ([]byte, error) { return s.Store.Record(name) }

// BranchesRecord lists the branches that were started at this replica. A branch otherwise exists only as
// the drafts that bear its name, so this record is the only trace of one without commits.
const BranchesRecord = "branches"

// LocalBranches returns the names in BranchesRecord.
func (s *Snapshot) LocalBranches() ([]string, error) {
	data, err := s.Record(BranchesRecord)
	if data == nil {
		return nil, err
	}
	r := codec.NewReader(data)
	return r.Strings(), r.Finish()
}

// SetLocalBranches replaces the names in BranchesRecord.
func (tx *Tx) SetLocalBranches(names []string) error {
	var w codec.Writer
	w.Strings(names)
	return tx.SetRecord(BranchesRecord, w)
}

// Stranded returns the operations that a repair had to leave out of the set,
// because they build on lost ones.
func (s *Snapshot) Stranded() ([]objects.ID, error) {
	stranded, err := s.ids(StrandedRecord)
	if len(stranded) == 0 {
		return nil, err
	}
	undone, err := s.Undone() // A pull may have brought some back.
	out := lists.Set(undone)
	return slices.DeleteFunc(stranded, func(id objects.ID) bool { return !out[id] }), err
}

// ids reads a record that is a list of operations.
func (s *Snapshot) ids(record string) ([]objects.ID, error) {
	data, err := s.Store.Record(record)
	if err != nil || data == nil {
		return nil, err
	}
	r := codec.NewReader(data)
	return codec.ReadHashes[objects.ID](r), r.Finish()
}

// EncodeIDs returns the value of a record that lists operations. It is empty for no ids, which removes the
// record.
func EncodeIDs(ids []objects.ID) []byte {
	var w codec.Writer
	if len(ids) > 0 {
		codec.WriteHashes(&w, ids)
	}
	return w
}

// Undone returns the operations that are in the store but not in the set.
func (s *Snapshot) Undone() ([]objects.ID, error) { return s.ids(UndoneRecord) }

// SetUndone replaces the list that Undone returns.
func (tx *Tx) SetUndone(ids []objects.ID) error { return tx.SetRecord(UndoneRecord, EncodeIDs(ids)) }

// RemotesRecord holds this replica's remotes, as refs.EncodeRemotes writes them.
const RemotesRecord = "remotes"

// Remotes returns this replica's remotes.
func (s *Snapshot) Remotes() ([]refs.Remote, error) {
	data, err := s.Record(RemotesRecord)
	if err != nil {
		return nil, err
	}
	return refs.DecodeRemotes(data)
}
