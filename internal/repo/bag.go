package repo

import (
	"slices"
	"sync"

	"fvc/internal/proposals"
	"fvc/objects"
)

// BagFolder returns the folder that has a file for each proposal. It may not exist.
func (r *Repo) BagFolder() string { return r.Path(ProposalsFolder) }

// dismissedFile is where the bag lists the proposals that were dropped or evicted.
const dismissedFile = CacheFolder + "/dismissed"

// bagSet implements proposals.Set for a snapshot.
type bagSet struct{ *Snapshot }

func (s bagSet) Withdrawn() ([]objects.ID, error) {
	undone, err := s.Undone()
	return slices.Concat(undone, s.dropped), err
}

// BagWriter returns a writer that adds proposals from one source to the bag. It fails if tx is read-only.
func (tx *Tx) BagWriter(source string) (*proposals.Writer, error) {
	if tx.readOnly != nil {
		return nil, tx.readOnly
	}
	w, err := tx.Bag.Writer(source)
	w.InUse = sync.OnceValues(tx.proposalsInUse) // A reviewer's files can be compared only with what they show.
	return w, err
}

// DropProposal takes a proposal out of the bag, once the transaction is durable.
func (tx *Tx) DropProposal(id objects.ID) {
	tx.dropped = append(tx.dropped, id)
	tx.afterFlush = append(tx.afterFlush, func() { tx.Bag.Remove(id) })
}

// DismissProposal is DropProposal for one that the user gives up. The bag remembers it, so that
// it does not count as lost.
func (tx *Tx) DismissProposal(id objects.ID) {
	tx.DropProposal(id)
	tx.afterFlush = append(tx.afterFlush, func() { tx.Bag.NoteDismissed(id) })
}

// AdoptProposals makes this copy's own the proposals that the given keys signed
// elsewhere, so that they are shown, paid for and never evicted. It is for a new
// clone: later, it would bring back those that their author has dropped.
func (tx *Tx) AdoptProposals(authors []objects.Key) ([]objects.ID, error) {
	if tx.readOnly != nil {
		return nil, tx.readOnly
	}
	return tx.Bag.Adopt(authors)
}
