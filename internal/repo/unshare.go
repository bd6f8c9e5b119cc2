package repo

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
)

// After `cp -al`, two folders have the same files. Most files under Folder are
// only ever replaced, which parts them. These are written in place.
//
// The locks stay shared: a command may be waiting on one, and it only makes the
// two folders take turns.

// unshareStore gives this folder a store of its own. That is another inode, so
// the replica takes a new id. The caller holds the lock.
func (r *Repo) unshareStore() error {
	err := r.UnshareSideFiles() // first, since nothing looks at them again
	if err == nil {
		err = r.unshare(StoreFile, r.createLikeStore)
	}
	if err != nil {
		return Explain(fmt.Errorf("the store is a hard link that another folder shares, and copying it failed: %w", err))
	}
	return nil
}

func (r *Repo) UnshareSideFiles() error {
	if err := r.unshare(fingerprintFile, r.createLikeStore); err != nil {
		return err
	}
	return r.unshare(MessageFile, func(fresh string) (disk.File, error) {
		info, err := os.Stat(r.Path(MessageFile))
		if err != nil {
			return nil, err
		}
		return disk.CreateWith(r.fs, fresh, disk.AccessOf(info))
	})
}

// unshare replaces a file that has other names with a copy, which create starts.
func (r *Repo) unshare(name string, create func(path string) (disk.File, error)) error {
	source, err := os.Open(r.Path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil || !disk.HasOtherLinks(info) {
		return err
	}
	fresh := r.Path(name + ".new")
	file, err := create(fresh)
	if err != nil {
		return err
	}
	if _, err = io.Copy(file, source); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = r.fs.Rename(fresh, r.Path(name))
	}
	if err != nil {
		_ = r.fs.Remove(fresh) // The first error says more.
		return err
	}
	return r.fs.SyncDir(r.Path(""))
}

// storeAccess goes by the folder if the store is gone.
func (r *Repo) storeAccess() (disk.Access, error) {
	info, err := os.Stat(r.Path(StoreFile))
	if errors.Is(err, fs.ErrNotExist) {
		info, err = os.Stat(r.Path(""))
	}
	if err != nil {
		return disk.Access{}, err
	}
	access := disk.AccessOf(info)
	if info.IsDir() {
		access.Mode = access.Mode&0o666 | 0o600
	}
	return access, nil
}

// createLikeStore makes a file that all who may write the store may write, or fails.
func (r *Repo) createLikeStore(path string) (disk.File, error) {
	want, err := r.storeAccess()
	if err != nil {
		return nil, err
	}
	file, err := disk.CreateWith(r.fs, path, want)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && disk.AccessOf(info).ShutsOut(want) {
		err = problem.WithHint(fmt.Errorf("a new store could not keep the owner %d and the group %d, and would lock out some who write to it: %w", want.Owner, want.Group, fs.ErrPermission),
			"nothing was changed; run the command as root, or make the store's owner and yourself members of its group")
	}
	if err != nil {
		_ = errors.Join(file.Close(), r.fs.Remove(path)) // The first error says more.
		return nil, err
	}
	return file, nil
}
