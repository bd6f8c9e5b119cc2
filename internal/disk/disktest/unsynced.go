package disktest

import (
	"io/fs"

	"fvc/internal/disk"
)

// Unsynced is the real file system, without the wait for the disk.
type Unsynced struct{ disk.OS }

type unsyncedFile struct{ disk.File }

func (unsyncedFile) Sync() error { return nil }

// SyncDir implements disk.FS.
func (Unsynced) SyncDir(string) error { return nil }

// OpenFile implements disk.FS.
func (u Unsynced) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	file, err := u.OS.OpenFile(name, flag, perm)
	return unsyncedFile{file}, err
}
