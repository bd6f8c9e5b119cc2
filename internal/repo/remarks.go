package repo

import (
	"slices"

	"fvc/internal/remarks"
	"fvc/objects"
)

// remarksIndexFile is where the store of remarks caches its index.
const remarksIndexFile = CacheFolder + "/remarks"

// Remarks returns the remarks as they are now: like the bag, they are not frozen with the snapshot.
func (s *Snapshot) Remarks() *remarks.Store {
	r := s.Repo
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.remarks == nil {
		r.remarks = remarks.Open(r.fs, r.Path(RemarksFolder), r.Path(remarksIndexFile), s.ID())
	}
	return r.remarks
}

// RemarkIndex lists the remarks. If that took reading their files, it saves the next reader the work,
// unless a writer holds the lock.
func (s *Snapshot) RemarkIndex() (*remarks.Index, error) {
	index, err := s.Remarks().Index()
	if err != nil || !index.Unsaved() {
		return index, err
	}
	s.Repo.IfUnchanged(s, s.Remarks().SaveIndex)
	return s.Remarks().Index()
}

// AddRemarks stores remarks whose signatures have been checked, and returns those that are new and found
// room. They are durable at once, whatever becomes of the transaction. For source, see remarks.Store.Add.
func (tx *Tx) AddRemarks(batch []*objects.Remark, source string) ([]*objects.Remark, error) {
	if tx.readOnly != nil {
		return nil, tx.readOnly
	}
	ledger, err := tx.Ledger()
	if err != nil {
		return nil, err
	}
	var users []objects.Key
	if replica, _, err := tx.StoredReplica(); err != nil {
		return nil, err
	} else if replica != nil {
		users = replica.Authors()
	}
	// A trusted account's former keys count too, so that a rotation costs it none of its remarks.
	added, err := tx.Remarks().Add(batch, source, func(key objects.Key) bool {
		return ledger.Trusted(key) || slices.Contains(users, key)
	})
	if len(added) == 0 || err != nil {
		return nil, err
	}
	return added, tx.clearRetracted()
}
