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

// scaffoldFolder holds the repository until its history is whole. If an import
// is killed outright, this is all it leaves, and the next one clears it.
const scaffoldFolder = repo.Folder + "-import"

// site is the folder that an import builds in, held against other imports.
type site struct {
	dir       string
	made      []string // the folders that were made for it, innermost first
	lock      *flock.Flock
	published bool
}

func claimSite(dir string) (*site, error) {
	s := &site{dir: dir}
	if err := s.checkEmpty(); err != nil {
		return nil, err
	}
	for missing := filepath.Clean(dir); missing != filepath.Dir(missing); missing = filepath.Dir(missing) {
		if _, err := os.Lstat(missing); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		s.made = append(s.made, missing)
	}
	if err := os.MkdirAll(s.scaffold(), 0o777); err != nil {
		return nil, problem.WithHint(fmt.Errorf("cannot import into %s: %w", dir, err), "name a folder that you may write to")
	}
	s.lock = flock.New(filepath.Join(s.scaffold(), "lock"))
	if locked, err := s.lock.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, problem.WithHint(fmt.Errorf("another import is writing to %s", dir), "wait for it to end")
	}
	// Another import may have ended since the first check.
	if err := errors.Join(s.checkEmpty(), os.RemoveAll(filepath.Join(s.scaffold(), repo.Folder))); err != nil {
		s.release(false)
		return nil, err
	}
	return s, nil
}

func (s *site) checkEmpty() error {
	const hint = "name a new or empty folder"
	names, err := os.ReadDir(s.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return problem.WithHint(fmt.Errorf("cannot import into %s: %w", s.dir, err), hint)
	}
	if len(names) > 1 || len(names) == 1 && names[0].Name() != scaffoldFolder {
		return problem.WithHint(fmt.Errorf("%s is not empty", s.dir), hint)
	}
	return nil
}

func (s *site) scaffold() string { return filepath.Join(s.dir, scaffoldFolder) }

// publish moves the finished repository into place. From here on, a crash
// leaves one whose working tree the next checkout completes.
func (s *site) publish(fsys disk.FS) error {
	// After this check, all that the folder holds is the import's to take back.
	if err := s.checkEmpty(); err != nil {
		return err
	}
	if err := fsys.Rename(filepath.Join(s.scaffold(), repo.Folder), filepath.Join(s.dir, repo.Folder)); err != nil {
		return err
	}
	s.published = true
	s.dropScaffold()
	return fsys.SyncDir(s.dir)
}

func (s *site) dropScaffold() {
	s.lock.Close()
	os.RemoveAll(s.scaffold())
}

// release leaves the folder as it was found, unless the import is to be kept.
func (s *site) release(keep bool) {
	if !s.published {
		s.dropScaffold()
	}
	if keep {
		return
	}
	if s.published {
		names, _ := os.ReadDir(s.dir)
		for _, name := range names {
			os.RemoveAll(filepath.Join(s.dir, name.Name()))
		}
	}
	for _, dir := range s.made {
		os.Remove(dir)
	}
}
