package disk

import (
	"errors"
	"os"

	"golang.org/x/sync/errgroup"
)

const (
	// manySyncs is where one sync of the volume, which also waits for other
	// programs' writes, becomes the better bet.
	manySyncs = 64
	// parallelSyncs lets the file system fold several syncs into one flush.
	parallelSyncs = 16
)

// SyncAll makes durable the content of files and the names in dirs, which all
// lie on the same file system as the folder root.
func SyncAll(fsys FS, root string, files, dirs []string) error {
	if len(files)+len(dirs) >= manySyncs {
		if err := fsys.SyncVolume(root); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	var group errgroup.Group
	group.SetLimit(parallelSyncs)
	for _, name := range files {
		group.Go(func() error { return syncFile(fsys, name) })
	}
	for _, name := range dirs {
		group.Go(func() error { return fsys.SyncDir(name) })
	}
	return group.Wait()
}

func syncFile(fsys FS, name string) error {
	f, err := fsys.OpenFile(name, os.O_WRONLY, 0) // Windows syncs writable files only.
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
