package repo

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"

	"fvc/internal/history"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/kv"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/objects"
)

// Snapshot is the repository at one moment. Later writes do not change it, and
// it is safe for concurrent use.
type Snapshot struct {
	*history.Reader
	Store *objects.Store
	// Bag has the proposals as they are now: it is not frozen with the rest.
	Bag *proposals.Bag
	// Unpublished has the commits of private branches, likewise.
	Unpublished *proposals.Bag

	Repo *Repo

	editable *history.History // the same history, for a Tx and for catching up
	file     disk.File
	opened   fs.FileInfo // of file, before it was read
	tables   *kv.Snapshot
	layer    *kv.Layer
	// behind says that the tables lacked some of what the layer now holds.
	behind bool
	// uncached says that all was worked out in memory, and tables is empty.
	uncached bool
	// damage is the first that was found in the store on the way.
	damage error
	// dropped lists the proposals that a transaction is taking out of the bag.
	dropped []objects.ID
	// declined is the latest result of Declined.
	declined atomic.Pointer[declinedMemo]
}

// Snapshot returns the repository as it is now. It waits for no writer. Until
// something changes, it returns the same one.
func (r *Repo) Snapshot() (*Snapshot, error) {
	r.mu.Lock()
	latest := r.latest
	r.mu.Unlock()
	if latest != nil && latest.current() {
		return latest, nil
	}
	s, err := r.load(os.O_RDONLY, latest, false)
	if history.IsCacheDamage(err) {
		err = r.update(onlyIfFree, false, func(*Tx) error { return nil })
		if err == nil {
			s, err = r.load(os.O_RDONLY, nil, false)
		}
		if errors.Is(err, ErrBusy) || disk.IsReadOnly(err) || history.IsCacheDamage(err) {
			s, err = r.load(os.O_RDONLY, nil, true)
		}
	} else if err == nil && s.behind && s.damage == nil {
		r.IfUnchanged(s, func() {
			if !s.tables.Stale() {
				s.saveCache()
			}
		})
	}
	if err != nil {
		return nil, Explain(err)
	}
	r.remember(s)
	return s, nil
}

func (r *Repo) remember(s *Snapshot) {
	s.warnOfDamage()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.latest = s
}

func (s *Snapshot) current() bool { return s.Unchanged() && !s.tables.Stale() }

// IfUnchanged calls save under the writers' lock, if the lock is free and the store has not changed since
// s. Otherwise it does nothing. Readers use it to cache what they had to compute.
func (r *Repo) IfUnchanged(s *Snapshot, save func()) {
	unlock, err := r.lock(onlyIfFree)
	if err != nil {
		return
	}
	defer unlock()
	if s.Unchanged() {
		save()
	}
}

// saveCache writes the cache to disk. It ignores failures, such as a full disk: the next command catches
// up.
func (s *Snapshot) saveCache() {
	if saved, err := s.layer.Commit(); err == nil {
		_ = saved.Close()
	}
}

// load opens the store and brings the cache up to date with it, in memory. It
// reuses what previous has read, if it can.
func (r *Repo) load(access int, previous *Snapshot, ignoreCache bool) (_ *Snapshot, err error) {
	s := r.newSnapshot()
	s.uncached = ignoreCache
	defer func() {
		if err != nil {
			_ = s.close()
		}
	}()
	// Open the tables before the store, so that they cannot be ahead of it if another process is writing.
	if ignoreCache {
		s.tables, err = kv.Open(r.fs, r.Path(noTablesFolder))
	} else if previous != nil && !previous.uncached {
		s.tables, err = previous.tables.Refresh()
	} else {
		s.tables, err = kv.Open(r.fs, r.Path(tablesFolder))
	}
	if err != nil {
		return nil, err
	}
	s.layer = s.tables.Layer()
	written := r.WrittenExtent() // read before the store, for the same reason
	if err := s.openStore(access); err != nil {
		return nil, err
	}
	if err := s.catchUp(); err != nil {
		return nil, err
	}
	s.damage = cmp.Or(s.damage, CheckEnd(s.Store, written))
	return s, nil
}

func (s *Snapshot) openStore(access int) (err error) {
	s.file, err = s.Repo.fs.OpenFile(s.Repo.Path(StoreFile), access, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w: %w", objects.ErrDamaged, err)
	} else if err != nil {
		return err
	}
	if s.opened, err = s.file.Stat(); err != nil {
		return err
	}
	s.Store, err = objects.OpenStore(s.file, s.layer)
	return err
}

func (s *Snapshot) openHistory() error {
	encoded, err := s.Store.Record(GenesisRecord)
	if err != nil {
		return err
	}
	if encoded == nil {
		return ErrGenesisLost
	}
	genesis, err := objects.DecodeGenesis(encoded)
	if err != nil {
		return err
	}
	if s.editable, err = history.Open(genesis, s.Store, s.layer); err != nil {
		return err
	}
	s.Reader = &s.editable.Reader
	if genesis.Mode != objects.ModePrivate {
		return nil
	}
	return s.unlock()
}

// catchUp reads the part of the store that the cache has not seen, and adds its operations to the history.
func (s *Snapshot) catchUp() (err error) {
	var ops []*objects.Operation
	outdated := false // what the cache holds may no longer be true
	s.behind, err = s.Store.Update(func(item objects.Item) error {
		outdated = outdated || item.Record == UndoneRecord || item.Record == LaterSecretsRecord
		s.damage = cmp.Or(s.damage, item.Damage)
		if item.Class != objects.ClassOperation {
			return nil
		}
		op, err := objects.DecodeOperation(item.Data)
		ops = append(ops, op)
		return err
	})
	if err != nil {
		return err
	}
	if err := s.openHistory(); err != nil || !s.behind {
		return err
	}
	if outdated && s.Len() > 1 {
		return objects.ErrStaleIndex // Catching up can only add.
	}
	ops, err = s.withoutUndone(ops)
	if err == nil && s.damage != nil {
		ops, _, err = s.SplitStranded(ops, s.Store)
	}
	if err == nil {
		_, err = s.editable.Add(ops...)
	}
	return err
}

func (s *Snapshot) withoutUndone(ops []*objects.Operation) ([]*objects.Operation, error) {
	undone, err := s.Undone()
	out := lists.Set(undone)
	return slices.DeleteFunc(ops, func(op *objects.Operation) bool { return out[op.ID] }), err
}

func (s *Snapshot) close() (err error) {
	if s.tables != nil {
		err = s.tables.Close()
	}
	if s.file != nil {
		err = errors.Join(err, s.file.Close())
	}
	return err
}

// Explain gives a next step to the errors that any command can meet.
func Explain(err error) error {
	switch {
	case err == nil || !problem.NextStep(err).IsZero():
		return err
	case errors.Is(err, objects.ErrDamaged):
		return problem.WithCode(err, problem.Damaged)
	case errors.Is(err, objects.ErrUpgrade):
		return problem.WithHint(err, "install a newer fvc; nothing was changed")
	case disk.IsFull(err):
		return problem.WithHint(err, "free some space and run the command again; nothing was lost")
	case disk.IsReadOnly(err):
		return problem.WithHint(err, "check that you may write to the repository's folder")
	}
	return err
}

// RebuildCache drops the cache and computes it again from the store.
func (r *Repo) RebuildCache() error { return r.rebuildCache(waitForLock) }

// RecoverCache is RebuildCache for a reader that has met a damaged cache. If a writer
// is at work, the next Snapshot does without the cache instead.
func (r *Repo) RecoverCache() error {
	if err := r.rebuildCache(onlyIfFree); !errors.Is(err, ErrBusy) {
		return err
	}
	s, err := r.load(os.O_RDONLY, nil, true)
	if err == nil {
		r.remember(s)
	}
	return Explain(err)
}

func (r *Repo) rebuildCache(wait bool) error {
	if err := r.update(wait, true, func(tx *Tx) error { return tx.damage }); err != nil {
		return fmt.Errorf("rebuilding the cache: %w", err)
	}
	return nil
}

// Damage returns the first damage that was found in the store while s was loaded, or nil.
func (s *Snapshot) Damage() error { return s.damage }

// StoreSize returns the size of the store's file when s was loaded.
func (s *Snapshot) StoreSize() int64 { return s.opened.Size() }

// StopSharing makes the next call of Repo.Snapshot load a new one, so that what s has cached can be freed.
func (s *Snapshot) StopSharing() {
	s.Repo.mu.Lock()
	defer s.Repo.mu.Unlock()
	if s.Repo.latest == s {
		s.Repo.latest = nil
	}
}

// Unchanged reports whether nothing has been written to the store since s. It
// costs a third of what asking for a new snapshot does, and takes no lock.
func (s *Snapshot) Unchanged() bool {
	now, err := os.Stat(s.Repo.Path(StoreFile))
	return err == nil && os.SameFile(now, s.opened) &&
		now.Size() == s.opened.Size() && now.ModTime().Equal(s.opened.ModTime())
}

func (r *Repo) newSnapshot() *Snapshot {
	s := &Snapshot{Repo: r}
	s.Bag = proposals.Open(r.fs, r.BagFolder(), r.Path(dismissedFile), bagSet{s})
	s.Unpublished = proposals.Open(r.fs, r.Path(UnpublishedFolder), "", bagSet{s})
	return s
}
