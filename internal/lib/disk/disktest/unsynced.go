package disktest

import (
	"io/fs"

	"fvc/internal/lib/disk"
)

// Unsynced is the real file system, except that Sync and SyncDir do nothing. It makes tests faster.
type Unsynced struct{ disk.OS }

// unsyncedFile is a real file whose Sync does nothing.
type unsyncedFile struct{ disk.File }

func (unsyncedFile) Sync() error { return nil }

// SyncDir implements disk.FS.
func (Unsynced) SyncDir(string) error { return nil }

// OpenFile implements disk.FS.
func (u Unsynced) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	file, err := u.OS.OpenFile(name, flag, perm)
	return unsyncedFile{file}, err
}
