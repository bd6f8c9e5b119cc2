// Package disk is the seam through which fvc changes files, so that tests can
// fail or cut power at any write. Reads go to the operating system directly.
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

// FS changes files. Its methods behave as their namesakes in package os.
type FS interface {
	OpenFile(name string, flag int, perm fs.FileMode) (File, error)
	Rename(from, to string) error
	Remove(name string) error
	Mkdir(name string, perm fs.FileMode) error
	Symlink(target, name string) error
	// SyncDir makes the names in a folder durable.
	SyncDir(name string) error
	// SyncVolume makes durable every write to the file system that holds the
	// folder name. It returns errors.ErrUnsupported where no call does that.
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
		if err = MkdirAll(fsys, parent, perm); err == nil {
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

// Replace gives name the content data, atomically and durably. Callers that
// may write one name at the same time must hold a lock.
func Replace(fsys FS, name string, data []byte, perm fs.FileMode) error {
	if err := replace(fsys, name, bytes.NewReader(data), perm, true); err != nil {
		return err
	}
	return fsys.SyncDir(filepath.Dir(name))
}

// ReplaceCache is Replace without the wait for the disk. After a power cut the
// file may hold anything, so its content must carry a checksum.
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

// install fills and closes f, which is name with tempSuffix, and renames it.
func install(fsys FS, f File, name string, content io.Reader, durable bool) error {
	temp := name + tempSuffix
	_, err := io.Copy(f, content)
	if err == nil && durable {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = fsys.Rename(temp, name)
	}
	if err != nil {
		_ = fsys.Remove(temp) // Best effort: the next write truncates it anyway.
	}
	return err
}

// Copy is Replace with the content and the access of the file from, which may be large.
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

// RemoveAll removes name and all that it holds, and follows no symlink. That it
// is absent is no error.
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
