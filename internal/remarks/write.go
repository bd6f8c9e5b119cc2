package remarks

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"fvc/internal/lib/disk"
	"fvc/objects"
)

// ErrFull reports that a remark found no room.
var ErrFull = errors.New("too many remarks are kept already")

// Add stores remarks durably, as far as the bounds allow, and returns those that are new and found
// room. Their signatures must have been checked. Source is SourceOwn, SourceGuest, or names a peer.
func (s *Store) Add(batch []*objects.Remark, source string, trusted func(objects.Key) bool) ([]*objects.Remark, error) {
	if source != SourceOwn && source != SourceGuest {
		source = objects.Hash([]byte(source)).Short()
	}
	old, err := s.Index()
	if err != nil {
		return nil, err
	}
	entries, serial := slices.Clone(old.Entries), old.lastSerial
	arrivals := map[objects.ID]*objects.Remark{}
	for _, m := range batch {
		if old.Find(m.ID) == nil && arrivals[m.ID] == nil {
			serial++
			e := newEntry(m, source)
			e.Serial, arrivals[m.ID], entries = serial, m, append(entries, e)
		}
	}
	gone := excess(entries, trusted)
	var added []*objects.Remark
	var evicted []File
	for _, e := range entries {
		if m := arrivals[e.ID]; m != nil && !gone[e] {
			added = append(added, m)
		} else if m == nil && gone[e] {
			evicted = append(evicted, e.File)
		}
	}
	if len(added) == 0 {
		return nil, nil
	}
	next := newIndex(old.Epoch, slices.DeleteFunc(entries, func(e *Entry) bool { return gone[e] }), serial)
	next.unsaved = old.unsaved || old.Epoch.IsZero()
	for _, f := range old.ignored { // A damaged file is of no use once a whole one has come.
		if e := next.Find(f.ID); e != nil && e.File != f {
			evicted = append(evicted, f)
		}
	}
	if err := s.writeFiles(added, source); err != nil {
		return nil, err
	}
	for _, f := range evicted {
		_ = s.fs.Remove(s.Path(f)) // One that stays is evicted again by the next Add.
	}
	s.save(next)
	return added, nil
}

const (
	unfinishedSuffix = ".new"
	// For more than manyFiles, waiting once for the whole volume is quicker than waiting for each.
	manyFiles = 16
)

// writeFiles gives a file its name only once its content is durable.
func (s *Store) writeFiles(added []*objects.Remark, source string) (err error) {
	if err := disk.MkdirLike(s.fs, s.folder); err != nil {
		return err
	}
	paths := make([]string, len(added))
	for i, m := range added {
		paths[i] = s.Path(File{m.ID, source})
	}
	defer func() {
		for i := 0; err != nil && i < len(paths); i++ {
			_ = s.fs.Remove(paths[i] + unfinishedSuffix) // It may not be there.
		}
	}()
	together := len(added) > manyFiles && s.fs.SyncVolume(s.folder) == nil
	for i, m := range added {
		if err := s.writeFile(paths[i]+unfinishedSuffix, m.Encode(), !together); err != nil {
			return err
		}
	}
	if together {
		if err := s.fs.SyncVolume(s.folder); err != nil {
			return err
		}
	}
	for _, path := range paths {
		if err := s.fs.Rename(path+unfinishedSuffix, path); err != nil {
			return err
		}
	}
	return errors.Join(s.fs.SyncDir(s.folder), s.fs.SyncDir(filepath.Dir(s.folder)))
}

func (s *Store) writeFile(path string, data []byte, sync bool) error {
	f, err := s.fs.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err == nil && sync {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}

// Remove deletes a damaged file, so that its remark is fetched again.
func (s *Store) Remove(f File) error {
	if err := s.fs.Remove(s.Path(f)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	s.forget()
	return s.fs.SyncDir(s.folder)
}

// SaveIndex caches the index, if it had to be rebuilt. That may fail, since it is only a cache.
func (s *Store) SaveIndex() {
	if x, err := s.Index(); err == nil && x.unsaved {
		s.save(x)
	}
}

func (s *Store) save(x *Index) {
	saved := *x
	if x.unsaved {
		// The same folder can be rebuilt twice and then grow in two ways, which must not share an epoch.
		_, _ = rand.Read(saved.Epoch[:]) // crypto/rand never fails
	}
	if disk.MkdirAll(s.fs, filepath.Dir(s.indexFile), 0o777) != nil {
		return
	}
	if disk.ReplaceCache(s.fs, s.indexFile, saved.encode()) == nil {
		s.forget()
	}
}

// forget makes the next call of Index read the folder and the cache.
func (s *Store) forget() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.index = nil
}
