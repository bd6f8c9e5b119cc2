package repo

import (
	"errors"
	"os"
	"sync"

	"fvc/internal/history"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/kv"
	"fvc/internal/lib/problem"
	"fvc/objects"
)

// Tx is a transaction on a repository. It sees its own writes, and is not safe for concurrent use.
type Tx struct {
	*Snapshot

	open     *objects.Transaction // nil until the first write after a Flush
	wrote    bool
	durable  bool  // a Flush has made some writes durable
	readOnly error // why nothing can be written, if so
	// copied says that the store is not as this replica last left it.
	copied  bool
	replica *Replica
	// cacheOutdated says that the writes have made the cache wrong, so that it must not be saved.
	cacheOutdated bool
	// Attachment lets one higher layer keep its state with the transaction. Its SaveCache is called if the
	// transaction succeeds.
	Attachment interface{ SaveCache() }
	// afterFlush holds tidying that must wait until the writes are durable.
	afterFlush []func()
}

// Update runs change under the repository's lock, and makes its writes durable
// if it succeeds. If the cache proves damaged, change runs again on a new one,
// so it should have no other effects.
func (r *Repo) Update(change func(*Tx) error) error { return r.update(waitForLock, false, change) }

// TryUpdate is Update that does nothing unless it can take the lock at once. If it cannot, started is
// false, and the error is ErrBusy or says why this process may not write.
func (r *Repo) TryUpdate(change func(*Tx) error) (started bool, err error) {
	unlock, err := r.lock(onlyIfFree)
	if err != nil {
		return false, err
	}
	defer unlock()
	return true, r.updateLocked(nil, false, change)
}

func (r *Repo) update(wait, rebuild bool, change func(*Tx) error) error {
	unlock, lockErr := r.lock(wait)
	if lockErr == nil {
		defer unlock()
	} else if !disk.IsReadOnly(lockErr) {
		return lockErr
	}
	return r.updateLocked(lockErr, rebuild, change)
}

// updateLocked is for a caller that holds the lock, or may not take it because of lockErr.
func (r *Repo) updateLocked(lockErr error, rebuild bool, change func(*Tx) error) error {
	durable, err := r.attempt(lockErr, rebuild, change)
	if history.IsCacheDamage(err) && !rebuild && !durable {
		_, err = r.attempt(lockErr, true, change)
	}
	return Explain(err)
}

// attempt runs change in one transaction, after dropping the cache if rebuild is set. If readOnly is not
// nil, every write fails with it. durable reports whether any write was flushed, in which case change must
// not be run again.
func (r *Repo) attempt(readOnly error, rebuild bool, change func(*Tx) error) (durable bool, err error) {
	if rebuild && readOnly == nil {
		readOnly = r.findDamage() // The old cache may then be all that remembers what is lost.
	}
	if rebuild && readOnly == nil {
		if err := kv.Reset(r.fs, r.Path(tablesFolder)); err != nil {
			return false, err
		}
	}
	r.mu.Lock()
	latest := r.latest
	r.mu.Unlock()
	tx := &Tx{readOnly: readOnly}
	if readOnly == nil {
		tx.Snapshot, err = r.load(os.O_RDWR, latest, false)
		if disk.IsReadOnly(err) {
			tx.readOnly = err
		} else if err == nil && tx.damage == nil && disk.HasOtherLinks(tx.opened) {
			_ = tx.close() // It was only read.
			tx.readOnly = r.unshareStore()
			if tx.readOnly == nil {
				tx.Snapshot, err = r.load(os.O_RDWR, nil, false)
			}
		}
	}
	if tx.readOnly != nil {
		tx.Snapshot, err = r.load(os.O_RDONLY, nil, rebuild)
	}
	if err != nil {
		return false, err
	}
	defer func() { _ = tx.close() }() // All that it wrote has been synced.
	tx.warnOfDamage()
	if tx.damage != nil {
		tx.readOnly = tx.damage
	} else if tx.LostSecret() { // What it wrote would not be encrypted.
		tx.readOnly = ErrSecretLost
		if !rebuild {
			r.warn(ErrSecretLost)
		}
	}
	tx.copied = !r.hasFingerprint(tx.file)

	err = change(tx)
	if err == nil {
		err = tx.Flush()
	}
	if err != nil {
		tx.abort()
		if tx.damage != nil && !errors.Is(err, objects.ErrDamaged) {
			err = problem.WithCode(err, problem.Damaged)
		}
	} else if tx.readOnly == nil && !tx.cacheOutdated {
		tx.saveCaches()
	}
	return tx.durable, err
}

func (tx *Tx) saveCaches() {
	var both sync.WaitGroup
	if tx.Attachment != nil {
		both.Go(tx.Attachment.SaveCache)
	}
	if tx.wrote || tx.behind {
		tx.saveCache()
	}
	both.Wait()
}

// Writable reports whether this process may write to the repository at all.
func (tx *Tx) Writable() bool { return tx.readOnly == nil }

// WriteError returns why nothing can be written in this transaction, or nil.
func (tx *Tx) WriteError() error { return tx.readOnly }

// Copied reports whether the store is not as this replica last left it, as after a copy or a restore.
func (tx *Tx) Copied() bool { return tx.copied }

// ReadOnlyTx returns a transaction that reads s, takes no lock, and refuses every write with reason.
func ReadOnlyTx(s *Snapshot, reason error) *Tx { return &Tx{Snapshot: s, readOnly: reason} }

// writer returns the store's open transaction, and begins one if need be.
func (tx *Tx) writer() (_ *objects.Transaction, err error) {
	if tx.readOnly != nil {
		return nil, tx.readOnly
	}
	if tx.open == nil {
		if tx.open, err = tx.Store.Begin(); err != nil {
			return nil, err
		}
		tx.wrote = true
	}
	return tx.open, nil
}

// History returns the history with the methods that change it. The caller keeps the store in step.
func (tx *Tx) History() *history.History { return tx.editable }

// Put adds an object to the store.
func (tx *Tx) Put(class objects.Class, data []byte) (objects.ID, error) {
	w, err := tx.writer()
	if err != nil {
		return objects.ID{}, err
	}
	return w.Put(class, data)
}

// SetRecord sets a named value that belongs to this copy. An empty value removes it.
func (tx *Tx) SetRecord(name string, value []byte) error {
	w, err := tx.writer()
	if err != nil {
		return err
	}
	return w.SetRecord(name, value)
}

// Flush makes the writes so far durable, whatever becomes of the rest.
func (tx *Tx) Flush() error {
	if tx.open != nil {
		if err := tx.saveReplica(); err != nil {
			return err
		}
		err := tx.open.Commit()
		if err != nil {
			return err
		}
		tx.open, tx.durable, tx.copied = nil, true, false
		tx.saveFingerprint()
	}
	for _, tidy := range tx.afterFlush {
		tidy()
	}
	tx.afterFlush = nil
	return nil
}

func (tx *Tx) abort() {
	if tx.open != nil {
		tx.open.Abort()
		tx.open = nil
		if !tx.copied {
			tx.saveFingerprint()
		}
	}
}
