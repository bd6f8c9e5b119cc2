package repo

import (
	"errors"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/codec"
	"fvc/internal/proposals"
	"fvc/objects"
)

// UnpublishedFolder, in Folder, has a file for each commit of a private branch. It has the form of the bag,
// but nothing that talks to peers reads it.
const UnpublishedFolder = "unpublished"

// PrivateBranchesRecord lists the branches whose commits stay in this copy.
const PrivateBranchesRecord = "private branches"

// PrivateBranches returns the names in PrivateBranchesRecord.
func (s *Snapshot) PrivateBranches() ([]string, error) {
	data, err := s.Record(PrivateBranchesRecord)
	if data == nil {
		return nil, err
	}
	r := codec.NewReader(data)
	return r.Strings(), r.Finish()
}

// SetPrivateBranches replaces the names in PrivateBranchesRecord.
func (tx *Tx) SetPrivateBranches(names []string) error {
	var w codec.Writer
	w.Strings(names)
	return tx.SetRecord(PrivateBranchesRecord, w)
}

// AddUnpublished keeps a commit of a private branch. It first makes the transaction so far durable, so
// that the commit's sequence number is never used again.
func (tx *Tx) AddUnpublished(op *objects.Operation, content objectio.Source) error {
	if err := errors.Join(tx.readOnly, tx.Flush()); err != nil {
		return err
	}
	w, err := tx.Unpublished.Writer(proposals.SourceOwn)
	if err != nil {
		return err
	}
	return w.Add(op, content)
}

// DropUnpublished removes commits of private branches, atomically with the rest of the transaction.
func (tx *Tx) DropUnpublished(ids ...objects.ID) error {
	undone, err := tx.Undone()
	if err != nil {
		return err
	}
	for _, id := range ids {
		tx.afterFlush = append(tx.afterFlush, func() { tx.Unpublished.Remove(id) })
	}
	return tx.SetUndone(append(undone, ids...))
}

// SweepUndone removes the files that a crash has left of undone proposals and private commits. Only the list
// of undone operations keeps them out of sight, so this must come before that is cleared.
func (tx *Tx) SweepUndone() error {
	undone, err := tx.Undone()
	for _, id := range undone {
		tx.Bag.Remove(id)
		tx.Unpublished.Remove(id)
	}
	return err
}
