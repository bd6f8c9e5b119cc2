package repo

import (
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/lists"
	"fvc/objects"
	"fvc/refs"
)

// A branch is the drafts that bear its name, so one without commits exists only
// at the replica that started it, in this record.
const BranchesRecord = "branches"

func (s *Snapshot) LocalBranches() ([]string, error) {
	data, err := s.Record(BranchesRecord)
	if data == nil {
		return nil, err
	}
	r := codec.NewReader(data)
	return r.Strings(), r.Finish()
}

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

func EncodeIDs(ids []objects.ID) []byte {
	var w codec.Writer
	if len(ids) > 0 {
		codec.WriteHashes(&w, ids)
	}
	return w
}

func (tx *Tx) SetUndone(ids []objects.ID) error { return tx.SetRecord(UndoneRecord, EncodeIDs(ids)) }

// Undone returns the operations that are in the store but not in the set.
func (s *Snapshot) Undone() ([]objects.ID, error) { return s.ids(UndoneRecord) }

// Record returns a named value that belongs to this copy, or nil.
func (s *Snapshot) Record(name string) ([]byte, error) { return s.Store.Record(name) }

const RemotesRecord = "remotes"

func (s *Snapshot) Remotes() ([]refs.Remote, error) {
	data, err := s.Record(RemotesRecord)
	if err != nil {
		return nil, err
	}
	return refs.DecodeRemotes(data)
}
