// Package disk is the interface through which fvc makes every change to files, so that tests can
// inject a failure or a power cut at any write. Reads go to the operating system directly. It also
// has helpers for replacing a file atomically, and for keeping its owner and permissions.
package disk

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// File is an open file.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.WriteCloser
	Chmod(mode fs.FileMode) error
	Chown(uid, gid int) error
	Stat() (fs.FileInfo, error)
	Sync() error
	Truncate(size int64) error
}

// FS is a file system to write to. Its methods behave like the functions of the same names in
// package os.
type FS interface {
	OpenFile(name string, flag int, perm fs.FileMode) (File, error)
	Rename(from, to string) error
	Remove(name string) error
	Mkdir(name string, perm fs.FileMode) error
	Symlink(target, name string) error
	// SyncDir makes a folder's entries durable.
	SyncDir(name string) error
	// SyncVolume makes every write to the file system that holds the folder name durable. It
	// returns errors.ErrUnsupported if the operating system cannot do that.
	SyncVolume(name string) error
}

// OS is the real file system.
type OS struct{}

// OpenFile implements FS.
func (OS) OpenFile(name string, flag int, perm fs.FileMode) (File, error) {
	f, err := os.OpenFile(name, flag|openFlags, perm)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Rename implements FS.
func (OS) Rename(from, to string) error { return os.Rename(from, to) }

// Remove implements FS.
func (OS) Remove(name string) error { return os.Remove(name) }

// Mkdir implements FS.
func (OS) Mkdir(name string, perm fs.FileMode) error { return os.Mkdir(name, perm) }

// Symlink implements FS.
func (OS) Symlink(target, name string) error { return os.Symlink(target, name) }

// SyncDir implements FS.
func (OS) SyncDir(name string) error {
	if runtime.GOOS == "windows" {
		return nil // Windows cannot sync a folder; NTFS journals its names.
	}
	dir, err := os.Open(name)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// MkdirAll makes a folder and any missing parents.
func MkdirAll(fsys FS, name string, perm fs.FileMode) error {
	err := fsys.Mkdir(name, perm)
	if parent := filepath.Dir(name); errors.Is(err, fs.ErrNotExist) && parent != name {
		err = MkdirAll(fsys, parent, perm)
		if err == nil {
			err = fsys.Mkdir(name, perm)
		}
	}
	if err != nil {
		if info, statErr := os.Stat(name); statErr == nil && info.IsDir() {
			return nil
		}
	}
	return err
}

// Replace writes data to the file name, atomically and durably. Callers that may write the same
// name concurrently must hold a lock.
func Replace(fsys FS, name string, data []byte, perm fs.FileMode) error {
	if err := replace(fsys, name, bytes.NewReader(data), perm, true); err != nil {
		return err
	}
	return fsys.SyncDir(filepath.Dir(name))
}

// ReplaceCache is like Replace, but does not sync. After a power cut the file may hold anything, so
// its content must include a checksum.
func ReplaceCache(fsys FS, name string, data []byte) error {
	return replace(fsys, name, bytes.NewReader(data), 0o666, false)
}

func replace(fsys FS, name string, content io.Reader, perm fs.FileMode, durable bool) error {
	f, err := fsys.OpenFile(name+tempSuffix, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, perm)
	if err != nil {
		return err
	}
	return install(fsys, f, name, content, durable)
}

const tempSuffix = ".new"

// install copies content to f, which is open on name+tempSuffix, closes it, and renames it to name.
func install(fsys FS, f File, name string, content io.Reader, durable bool) error {
	temp := name + tempSuffix
	_, err := io.Copy(f, content)
	if err == nil && durable {
		err = f.Sync()
	}
	err = errors.Join(err, f.Close())
	if err == nil {
		err = fsys.Rename(temp, name)
	}
	if err != nil {
		_ = fsys.Remove(temp) // Best effort: the next write truncates it anyway.
	}
	return err
}

// Copy replaces the file to, as Replace does, with the content and the access of the file from. It
// streams the content, which may be large.
func Copy(fsys FS, from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	info, err := source.Stat()
	if err != nil {
		return err
	}
	f, err := CreateWith(fsys, to+tempSuffix, AccessOf(info))
	if err != nil {
		return err
	}
	if err := install(fsys, f, to, source, true); err != nil {
		return err
	}
	return fsys.SyncDir(filepath.Dir(to))
}

// RemoveAll removes name and everything in it, without following symlinks. It is no error if name
// does not exist.
func RemoveAll(fsys FS, name string) error {
	info, err := os.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil && info.IsDir() {
		var entries []os.DirEntry
		entries, err = os.ReadDir(name)
		for _, entry := range entries {
			err = errors.Join(err, RemoveAll(fsys, filepath.Join(name, entry.Name())))
		}
	}
	if err != nil {
		return err
	}
	return fsys.Remove(name)
}
