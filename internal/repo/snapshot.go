package repo

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"fvc/internal/disk"
	"fvc/internal/history"
	"fvc/internal/kv"
	"fvc/internal/problem"
	"fvc/objects"
)

// Snapshot is the repository at one moment. Later writes do not change it, and
// it is safe for concurrent use.
type Snapshot struct {
	*history.History
	Store *objects.Store

	repo   *Repo
	file   disk.File
	opened fs.FileInfo // of file, before it was read
	tables *kv.Snapshot
	layer  *kv.Layer
	// behind says that the tables lacked some of what the layer now holds.
	behind bool
	// uncached says that all was worked out in memory, and tables is empty.
	uncached bool
	// damage is the first that was found in the store on the way.
	damage error
	// dropped lists the proposals that a transaction is taking out of the bag.
	dropped []objects.ID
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
		if errors.Is(err, errBusy) || isReadOnly(err) || history.IsCacheDamage(err) {
			s, err = r.load(os.O_RDONLY, nil, true)
		}
	} else if err == nil && s.behind && s.damage == nil {
		r.ifUnchanged(s, func() {
			if !s.tables.Stale() {
				s.saveCache()
			}
		})
	}
	if err != nil {
		return nil, explain(err)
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

// ifUnchanged lets a reader save what it had to work out, under the lock, if no
// writer is at work or has been since s.
func (r *Repo) ifUnchanged(s *Snapshot, save func()) {
	unlock, err := r.lock(onlyIfFree)
	if err != nil {
		return
	}
	defer unlock()
	if s.Unchanged() {
		save()
	}
}

// saveCache may fail, on a full disk say: the next command catches up.
func (s *Snapshot) saveCache() {
	if saved, err := s.layer.Commit(); err == nil {
		_ = saved.Close()
	}
}

// load opens the store and brings the cache up to date with it, in memory. It
// reuses what previous has read, if it can.
func (r *Repo) load(access int, previous *Snapshot, ignoreCache bool) (_ *Snapshot, err error) {
	s := &Snapshot{repo: r, uncached: ignoreCache}
	defer func() {
		if err != nil {
			_ = s.close()
		}
	}()
	// The tables come first, so that they know no more than the file holds.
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
	written := readFingerprint(r.Path(fingerprintFile)).extent // likewise
	if err := s.openStore(access); err != nil {
		return nil, err
	}
	if err := s.catchUp(); err != nil {
		return nil, err
	}
	s.damage = cmp.Or(s.damage, lostEnd(s.Store, written))
	return s, nil
}

func (s *Snapshot) openStore(access int) (err error) {
	if s.file, err = s.repo.fs.OpenFile(s.repo.Path(storeFile), access, 0); errors.Is(err, fs.ErrNotExist) {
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
	encoded, err := s.Store.Record(genesisRecord)
	if err != nil {
		return err
	}
	if encoded == nil {
		return errGenesisLost
	}
	genesis, err := objects.DecodeGenesis(encoded)
	if err == nil {
		s.History, err = history.Open(genesis, s.Store, s.layer)
	}
	if err != nil || genesis.Mode != objects.ModePrivate {
		return err
	}
	secret, err := s.Secret()
	if secret != nil {
		s.Unlock(secret)
	}
	return err
}

func (s *Snapshot) catchUp() (err error) {
	var ops []*objects.Operation
	undoneChanged := false
	s.behind, err = s.Store.Update(func(item objects.Item) error {
		undoneChanged = undoneChanged || item.Record == undoneRecord
		if s.damage = cmp.Or(s.damage, item.Damage); item.Class != objects.ClassOperation {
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
	if undoneChanged && s.Len() > 1 {
		return objects.ErrStaleIndex // Catching up can only add.
	}
	if ops, err = s.withoutUndone(ops); err == nil && s.damage != nil {
		ops, _, err = s.rooted(ops, s.Store)
	}
	if err == nil {
		_, err = s.Add(ops...)
	}
	return err
}

func (s *Snapshot) withoutUndone(ops []*objects.Operation) ([]*objects.Operation, error) {
	undone, err := s.undone()
	out := setOf(undone)
	return slices.DeleteFunc(ops, func(op *objects.Operation) bool { return out[op.ID] }), err
}

// undone returns the operations that are in the store but not in the set.
func (s *Snapshot) undone() ([]objects.ID, error) { return s.ids(undoneRecord) }

// Record returns a named value that belongs to this copy, or nil.
func (s *Snapshot) Record(name string) ([]byte, error) { return s.Store.Record(name) }

// Repo returns the repository that s is of.
func (s *Snapshot) Repo() *Repo { return s.repo }

func (s *Snapshot) close() (err error) {
	if s.tables != nil {
		err = s.tables.Close()
	}
	if s.file != nil {
		err = errors.Join(err, s.file.Close())
	}
	return err
}

// Explain is for the errors of reading a Snapshot, which come without a next step.
func Explain(err error) error { return explain(err) }

// explain gives a next step to the errors that any command can meet.
func explain(err error) error {
	switch {
	case err == nil || problem.Hint(err) != "":
		return err
	case errors.Is(err, objects.ErrDamaged):
		return problem.WithHint(err, repairHint)
	case errors.Is(err, objects.ErrUpgrade):
		return problem.WithHint(err, "install a newer fvc; nothing was changed")
	case isDiskFull(err):
		return problem.WithHint(err, "free some space and run the command again; nothing was lost")
	case isReadOnly(err):
		return problem.WithHint(err, "check that you may write to the repository's folder")
	}
	return err
}

// RebuildCache drops the cache and computes it again from the store.
func (r *Repo) RebuildCache() error { return r.rebuildCache(waitForLock) }

// RecoverCache is RebuildCache for a reader that has met a damaged cache. If a writer
// is at work, the next Snapshot does without the cache instead.
func (r *Repo) RecoverCache() error {
	if err := r.rebuildCache(onlyIfFree); !errors.Is(err, errBusy) {
		return err
	}
	s, err := r.load(os.O_RDONLY, nil, true)
	if err == nil {
		r.remember(s)
	}
	return explain(err)
}

func (r *Repo) rebuildCache(wait bool) error {
	if err := r.update(wait, true, func(tx *Tx) error { return tx.damage }); err != nil {
		return fmt.Errorf("rebuilding the cache: %w", err)
	}
	return nil
}
