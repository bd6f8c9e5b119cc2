// Package remarks keeps a repository's remarks: signed notes, such as declines, which stand outside the set
// of operations. It limits how many it keeps, and when one source floods it, drops that source's remarks first.
//
// Each remark is one file. An index in the cache lists all but their bodies, so that a signature is
// checked once, and a question about thousands of remarks reads one file.
package remarks

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/parallel"
	"fvc/objects"
)

// The sources of remarks that are not peers.
const (
	SourceOwn   = "own"   // written with a key of this copy's user
	SourceGuest = "guest" // written by a visitor of this node's wiki
)

// File names the file of one remark, which is called ID.SOURCE.
type File struct {
	ID     objects.ID
	Source string
}

func (f File) name() string { return f.ID.String() + "." + f.Source }

// parseName returns false for other files, such as an unfinished write or an editor's backup.
func parseName(name string) (f File, ok bool) {
	id, source, _ := strings.Cut(name, ".")
	f.Source = source
	isPeer := source != "" && strings.Trim(source, "0123456789abcdef") == ""
	return f, (isPeer || source == SourceOwn || source == SourceGuest) && f.ID.UnmarshalText([]byte(id)) == nil
}

// Store is a folder of remarks. It is safe for concurrent use. Whoever changes it must hold the
// repository's lock.
type Store struct {
	fs         disk.FS
	folder     string
	indexFile  string
	repository objects.ID

	mu       sync.Mutex
	index    *Index    // the latest that was loaded
	modified time.Time // of the folder, just before that
	settled  bool      // the folder was too old for a change to leave its time the same
}

// Open returns the store in folder, which need not exist yet.
func Open(fsys disk.FS, folder, indexFile string, repository objects.ID) *Store {
	return &Store{fs: fsys, folder: folder, indexFile: indexFile, repository: repository}
}

// Path returns where a remark's file is.
func (s *Store) Path(f File) string { return filepath.Join(s.folder, f.name()) }

// clockGrain is the coarsest time that file systems keep.
const clockGrain = 2 * time.Second

// Index returns the remarks as they are now. Until they change, it returns the same one.
func (s *Store) Index() (*Index, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var modified time.Time
	if info, err := os.Stat(s.folder); err == nil {
		modified = info.ModTime()
	}
	if s.index != nil && s.settled && s.modified.Equal(modified) {
		return s.index, nil
	}
	settled := time.Since(modified) > clockGrain
	index, err := s.load()
	if err != nil {
		return nil, err
	}
	s.index, s.modified, s.settled = index, modified, settled
	return index, nil
}

// load returns an index that agrees with the folder. It reads only the files that no index lists.
func (s *Store) load() (*Index, error) {
	files, err := s.files()
	if err != nil {
		return nil, err
	}
	current := s.index != nil && s.index.lists(files)
	if current && !s.index.unsaved {
		return s.index, nil
	}
	data, _ := os.ReadFile(s.indexFile) // Without it, every file is read.
	cached := decodeIndex(data)
	if cached.lists(files) {
		return cached, nil
	}
	if current {
		return s.index, nil
	}
	entries := make([]*Entry, len(files))
	err = parallel.Each(len(files), func(i int) (err error) {
		if known := cached.Find(files[i].ID); known != nil && known.File == files[i] {
			entries[i] = known
			return nil
		}
		entries[i], err = s.check(files[i])
		if errors.Is(err, objects.ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return cached.rebuilt(files, entries), nil
}

// files lists the folder, in no particular order.
func (s *Store) files() ([]File, error) {
	folder, err := os.Open(s.folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer folder.Close()
	names, err := folder.Readdirnames(0)
	files := make([]File, 0, len(names))
	for _, name := range names {
		if f, ok := parseName(name); ok {
			files = append(files, f)
		}
	}
	return files, err
}

// check reads a file, and checks its id and its signature.
func (s *Store) check(f File) (*Entry, error) {
	data, err := os.ReadFile(s.Path(f))
	if err != nil {
		return nil, err
	}
	m, err := objects.DecodeRemark(data)
	if err != nil || m.ID != f.ID || m.Verify(s.repository) != nil {
		return nil, s.damageTo(f)
	}
	return newEntry(m, f.Source), nil
}

func (s *Store) damageTo(f File) error {
	return fmt.Errorf("%w: remark %s, in %s", objects.ErrDamaged, f.ID.Short(), s.Path(f))
}

// Read returns a whole remark. It fails with fs.ErrNotExist if that has been evicted meanwhile, and
// with objects.ErrDamaged if its file is not what was once verified.
func (s *Store) Read(e *Entry) (*objects.Remark, error) {
	data, err := os.ReadFile(s.Path(e.File))
	if err != nil {
		return nil, err
	}
	if checksum(data) != e.checksum {
		return nil, s.damageTo(e.File)
	}
	return objects.DecodeRemark(data)
}

// Find is Read for the remark with an id. It goes by the latest result of Index,
// so that reading thousands does not list it thousands of times.
func (s *Store) Find(id objects.ID) (_ *objects.Remark, err error) {
	s.mu.Lock()
	index := s.index
	s.mu.Unlock()
	if index == nil {
		if index, err = s.Index(); err != nil {
			return nil, err
		}
	}
	if index.Find(id) == nil {
		return nil, fs.ErrNotExist
	}
	return s.Read(index.Find(id))
}

// Damage is a file that does not hold the remark that its name says.
type Damage struct {
	File
	Err error
}

// Verify checks every file's id and signature, and returns those that fail, in order of id.
func (s *Store) Verify() ([]Damage, error) {
	files, err := s.files()
	if err != nil {
		return nil, err
	}
	found := make([]Damage, len(files))
	err = parallel.Each(len(files), func(i int) error {
		_, err := s.check(files[i])
		if errors.Is(err, objects.ErrDamaged) {
			found[i] = Damage{files[i], err}
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
	found = slices.DeleteFunc(found, func(d Damage) bool { return d.Err == nil })
	slices.SortFunc(found, func(a, b Damage) int { return a.ID.Compare(b.ID) })
	return found, err
}
