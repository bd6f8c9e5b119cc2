package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
)

// Load reads the settings file at path. A missing file is an empty one.
func Load(path string) (*File, error) {
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, problem.WithHint(fmt.Errorf("reading settings: %w", err), "make it a readable file, or remove it")
	}
	return parseFile(path, data)
}

// Update loads the file at path, calls edit, and saves the result atomically
// and durably unless edit fails. It makes the file and its folder if need be.
// Updates take turns, through a lock file beside it, so none is lost.
func Update(fsys disk.FS, path string, edit func(*File) error) error {
	lock := flock.New(path+".lock", flock.SetFlag(os.O_RDWR))
	if err := acquire(fsys, lock); err != nil {
		return saveError(path, err)
	}
	defer lock.Close()
	f, err := Load(path)
	if err != nil {
		return err
	}
	if err := edit(f); err != nil {
		return err
	}
	// People link their settings to a file elsewhere, and restrict them.
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	perm := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		perm = info.Mode().Perm()
	}
	if err := disk.Replace(fsys, path, f.bytes(), perm); err != nil {
		return saveError(path, err)
	}
	return nil
}

// acquire makes the lock's file through fsys, then waits for the lock.
func acquire(fsys disk.FS, lock *flock.Flock) error {
	if err := disk.MkdirAll(fsys, filepath.Dir(lock.Path()), 0o700); err != nil {
		return err
	}
	file, err := fsys.OpenFile(lock.Path(), os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if err := file.Close(); err != nil {
		return err
	}
	return lock.Lock()
}

func saveError(path string, err error) error {
	return problem.WithHint(fmt.Errorf("saving settings: %w", err),
		"check that %s is writable and that its disk has room", filepath.Dir(path))
}
