package gitbridge

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
)

// stagingFolder holds the new repository until its history is complete. If an import is killed, this
// folder is all that it leaves behind, and the next import clears it.
const stagingFolder = repo.Folder + "-import"

// importTarget is the folder that an import writes to, locked against other imports.
type importTarget struct {
	dir       string
	made      []string // the folders that were made for it, innermost first
	lock      *flock.Flock
	published bool
}

// lockTarget creates dir if need be, checks that it is empty, and locks it. The caller must call
// release.
func lockTarget(dir string) (*importTarget, error) {
	t := &importTarget{dir: dir}
	if err := t.checkEmpty(); err != nil {
		return nil, err
	}
	for missing := filepath.Clean(dir); missing != filepath.Dir(missing); missing = filepath.Dir(missing) {
		if _, err := os.Lstat(missing); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		t.made = append(t.made, missing)
	}
	if err := os.MkdirAll(t.stagingDir(), 0o777); err != nil {
		return nil, problem.WithHint(fmt.Errorf("cannot import into %s: %w", dir, err),
			"name a folder that you may write to")
	}
	t.lock = flock.New(filepath.Join(t.stagingDir(), "lock"))
	if locked, err := t.lock.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, problem.WithHint(fmt.Errorf("another import is writing to %s", dir), "wait for it to end")
	}
	// Another import may have ended since the first check.
	if err := errors.Join(t.checkEmpty(), os.RemoveAll(filepath.Join(t.stagingDir(), repo.Folder))); err != nil {
		t.release(false)
		return nil, err
	}
	return t, nil
}

func (t *importTarget) checkEmpty() error {
	const hint = "name a new or empty folder"
	names, err := os.ReadDir(t.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return problem.WithHint(fmt.Errorf("cannot import into %s: %w", t.dir, err), hint)
	}
	if len(names) > 1 || len(names) == 1 && names[0].Name() != stagingFolder {
		return problem.WithHint(fmt.Errorf("%s is not empty", t.dir), hint)
	}
	return nil
}

func (t *importTarget) stagingDir() string { return filepath.Join(t.dir, stagingFolder) }

// publish moves the finished repository into place. After that, a crash leaves a valid repository, and
// the next checkout completes its working tree.
func (t *importTarget) publish(fsys disk.FS) error {
	// A failed import deletes everything in the folder, so make sure that none of it is the user't.
	if err := t.checkEmpty(); err != nil {
		return err
	}
	if err := fsys.Rename(filepath.Join(t.stagingDir(), repo.Folder), filepath.Join(t.dir, repo.Folder)); err != nil {
		return err
	}
	t.published = true
	t.removeStaging()
	return fsys.SyncDir(t.dir)
}

func (t *importTarget) removeStaging() {
	t.lock.Close()
	os.RemoveAll(t.stagingDir())
}

// release unlocks the folder. Unless keep is set, it also removes everything that the import created.
func (t *importTarget) release(keep bool) {
	if !t.published {
		t.removeStaging()
	}
	if keep {
		return
	}
	if t.published {
		names, _ := os.ReadDir(t.dir)
		for _, name := range names {
			os.RemoveAll(filepath.Join(t.dir, name.Name()))
		}
	}
	for _, dir := range t.made {
		os.Remove(dir)
	}
}
