package repo

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"fvc/internal/lib/disk"
)

// What to do if another command holds the lock.
const (
	waitForLock = true
	onlyIfFree  = false // fail with ErrBusy
)

// ErrBusy reports that a call which does not wait found the lock taken.
var ErrBusy = errors.New("another command holds the lock")

// SideLock returns a file lock, not yet taken, that guards the file at the path name and is independent of
// the writers' lock. It creates the file's folder if need be.
func (r *Repo) SideLock(name string) (*flock.Flock, error) {
	err := disk.MkdirAll(r.fs, filepath.Dir(name), 0o777)
	return flock.New(name+".lock", flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666)), err
}

// Lock takes the writers' lock for work outside a transaction, and waits for it.
func (r *Repo) Lock() (unlock func(), err error) { return r.lock(waitForLock) }

// TryLock is Lock that returns ErrBusy instead of waiting.
func (r *Repo) TryLock() (unlock func(), err error) { return r.lock(onlyIfFree) }

// lock takes the writers' lock. The system frees it if the process dies.
func (r *Repo) lock(wait bool) (unlock func(), err error) {
	if wait {
		r.writing.Lock()
	} else if !r.writing.TryLock() {
		return nil, ErrBusy
	}
	file := flock.New(r.Path(lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	if wait {
		err = file.Lock()
	} else {
		var locked bool
		locked, err = file.TryLock()
		if err == nil && !locked {
			err = ErrBusy
		}
	}
	if err != nil {
		r.writing.Unlock()
		return nil, err
	}
	return func() {
		_ = file.Unlock() // Closing the file, which this does too, frees it.
		r.writing.Unlock()
	}, nil
}
