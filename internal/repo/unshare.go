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

// After `cp -al`, two folders share their files through hard links. Most files under Folder are only ever
// replaced, which breaks the link. This file breaks the links of the few that are written in place. The
// lock files stay shared: a command may be waiting on one, and sharing it only makes the two folders take
// turns.

// unshareStore gives this folder a store of its own. That is another inode, so
// the replica takes a new id. The caller holds the lock.
func (r *Repo) unshareStore() error {
	err := r.UnshareSideFiles() // first, since nothing looks at them again
	if err == nil {
		err = r.unshare(StoreFile, r.createLikeStore)
	}
	if err != nil {
		return Explain(fmt.Errorf(
			"the store is a hard link that another folder shares, and copying it failed: %w", err,
		))
	}
	return nil
}

// UnshareSideFiles replaces the fingerprint and MessageFile with copies if they have other hard links. The
// caller must hold the lock.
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

// unshare replaces a file with a copy if it has other hard links. create makes the empty file for the
// copy.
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
	_, err = io.Copy(file, source)
	if err == nil {
		err = file.Sync()
	}
	err = errors.Join(err, file.Close())
	if err == nil {
		err = r.fs.Rename(fresh, r.Path(name))
	}
	if err != nil {
		_ = r.fs.Remove(fresh) // The first error says more.
		return err
	}
	return r.fs.SyncDir(r.Path(""))
}

// storeAccess returns the owner and permissions of the store. If the store is gone, it derives them from
// the folder.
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

// createLikeStore creates a file with the store's owner and permissions. It fails if that would lock out
// anyone who may write the store.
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
		err = fmt.Errorf("a new store could not keep the owner %d and the group %d, "+
			"and would lock out some who write to it: %w", want.Owner, want.Group, fs.ErrPermission)
		err = problem.WithHint(err,
			"nothing was changed; run the command as root, or make the store's owner and yourself members of its group")
	}
	if err != nil {
		_ = errors.Join(file.Close(), r.fs.Remove(path)) // The first error says more.
		return nil, err
	}
	return file, nil
}
