package repo

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"fvc/internal/disk"
)

// After `cp -al`, two folders have the same files. Most files under Folder are
// only ever replaced, which parts them. These are written in place.
//
// The locks stay shared: a command may be waiting on one, and it only makes the
// two folders take turns.

// unshareStore gives this folder a store of its own. That is another inode, so
// the replica takes a new id. The caller holds the lock.
func (r *Repo) unshareStore() error {
	err := r.unshareSideFiles() // first, since nothing looks at them again
	if err == nil {
		err = r.unshare(storeFile)
	}
	if err != nil {
		return explain(fmt.Errorf("the store is a hard link that another folder shares, and copying it failed: %w", err))
	}
	return nil
}

func (r *Repo) unshareSideFiles() error {
	return errors.Join(r.unshare(fingerprintFile), r.unshare(MessageFile))
}

// unshare replaces a file that has other names with a copy.
func (r *Repo) unshare(name string) error {
	source, err := os.Open(r.Path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil || !hasOtherLinks(info) {
		return err
	}
	fresh := r.Path(name + ".new")
	file, err := r.createAnew(fresh, info.Mode().Perm())
	if err != nil {
		return err
	}
	_ = os.Chmod(fresh, info.Mode().Perm()) // The umask must not shut out a group.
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

// createAnew does not truncate a leftover, which may be a link to the store of
// another folder.
func (r *Repo) createAnew(name string, perm fs.FileMode) (disk.File, error) {
	if err := disk.RemoveAll(r.fs, name); err != nil {
		return nil, err
	}
	return r.fs.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
}
