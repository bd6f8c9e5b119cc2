package repo

import (
	"bytes"
	"errors"
	"os"

	"fvc/internal/history"
	"fvc/internal/lib/kv"
	"fvc/objects"
)

// StoreScan is the store as read from its first byte, without the cache. Its history holds only the
// genesis, for the caller to add the operations to. Nothing can be stored through it.
type StoreScan struct {
	*Tx
	Operations []*objects.Operation // those of the set
	Objects    int
	Faults     []error // the damage that was found on the way
}

// Rescan reads the whole store. Even after an error, the caller closes a scan that is not nil.
func (r *Repo) Rescan() (s *StoreScan, err error) {
	s = &StoreScan{Tx: ReadOnlyTx(r.newSnapshot(), errors.New("the store is being checked"))}
	if s.tables, err = kv.Open(r.fs, r.Path(noTablesFolder)); err != nil {
		return nil, err
	}
	s.layer = s.tables.Layer()
	if err := s.openStore(os.O_RDONLY); err != nil {
		return s, err
	}
	if err := checkHeaders(s.file); err != nil {
		s.Faults = append(s.Faults, err)
	}
	if _, err := s.Store.Update(func(item objects.Item) error {
		switch {
		case item.Damage != nil:
			s.Faults = append(s.Faults, item.Damage)
		case item.Class == objects.ClassOperation:
			op, err := objects.DecodeOperation(item.Data)
			if err != nil {
				return err
			}
			s.Operations = append(s.Operations, op)
		}
		if item.Damage == nil && item.Record == "" {
			s.Objects++
		}
		return nil
	}); err != nil {
		return s, err
	}
	if err := CheckEnd(s.Store, r.WrittenExtent()); err != nil {
		s.Faults = append(s.Faults, err)
	}
	if err := s.openHistory(); err != nil {
		return s, err
	}
	s.Operations, err = s.withoutUndone(s.Operations)
	return s, err
}

// Close releases the scan's files.
func (s *StoreScan) Close() error { return s.close() }

// CachedDigest checks the cache's own checksums and its index of the store, and returns what the
// cache says of the history, to compare with the scan's Digest.
func (s *StoreScan) CachedDigest() ([]history.Part, error) {
	cached, err := s.Repo.load(os.O_RDONLY, nil, false)
	if err != nil {
		return nil, err
	}
	defer cached.close()
	if err := errors.Join(cached.tables.Check(), sameLocations(s.Snapshot, cached)); err != nil {
		return nil, err
	}
	return cached.Digest()
}

// sameLocations checks that the cache finds each object where a scan does.
func sameLocations(fresh, cached *Snapshot) (result error) {
	err := cached.layer.Scan(IndexPrefix, func(key string, location []byte) bool {
		if found, _, _ := fresh.layer.Get(key); !bytes.Equal(found, location) && key != IndexMarkKey {
			result = objects.ErrStaleIndex
		}
		return result == nil
	})
	return errors.Join(err, result)
}

// OpenTables opens the cache as it is on disk, whatever the state of the store.
func (r *Repo) OpenTables() (*kv.Snapshot, error) { return kv.Open(r.fs, r.Path(tablesFolder)) }

// The keys of the store's index in the cache. The index knows where the latest value of each record
// was. So a repair can tell what a damaged part held, if the index had seen the store to its end.
const (
	IndexPrefix  = "@" // then a class, and an id or a record's name
	IndexMarkKey = IndexPrefix + "mark"
)
