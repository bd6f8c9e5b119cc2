package disk

import (
	"errors"
	"os"

	"golang.org/x/sync/errgroup"
)

const (
	// manySyncs is the number of files and folders from which one sync of the whole volume is
	// likely to be faster, even though it also waits for other programs' writes.
	manySyncs = 64
	// parallelSyncs is how many syncs run at once, so that the file system can combine them into
	// one flush.
	parallelSyncs = 16
)

// SyncAll makes the content of files and the entries of dirs durable. They must all be on the same
// file system as the folder root.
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
