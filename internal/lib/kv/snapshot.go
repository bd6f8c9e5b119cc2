package kv

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"sync/atomic"

	"fvc/internal/lib/disk"
)

// Snapshot is the store as one commit left it. Later commits do not affect it.
// Many goroutines may use it at once, but Close must come after all use of it
// and of its layers.
type Snapshot struct {
	fsys     disk.FS
	dir      string
	cache    *blockCache
	manifest manifestText
	tables   []*table // newest first
	closed   atomic.Bool
}

// Open returns the newest snapshot of the store in dir. A missing folder is an
// empty store. Open writes nothing, and reads only the manifest.
func Open(fsys disk.FS, dir string) (*Snapshot, error) {
	empty := &Snapshot{fsys: fsys, dir: dir, cache: &blockCache{capacity: cacheCapacity}}
	return empty.Refresh()
}

// Refresh returns the newest snapshot, which shares unchanged tables and their
// cached blocks with s. Each of the two needs its own Close.
func (s *Snapshot) Refresh() (*Snapshot, error) {
	if s.closed.Load() {
		return nil, fs.ErrClosed
	}
	manifest, err := readManifest(s.dir)
	for err == nil {
		fresh, openErr := s.openManifest(manifest)
		if openErr == nil {
			return fresh, nil
		}
		// A commit may have removed a table since the manifest was read, so try again if the
		// manifest has changed. The loop continues only while some writer makes progress.
		tried := manifest
		manifest, err = readManifest(s.dir)
		if err == nil && manifest == tried {
			err = openErr
			if errors.Is(err, fs.ErrNotExist) {
				err = damaged(filepath.Join(s.dir, manifestName), err)
			}
		}
	}
	return nil, err
}

// openManifest opens the snapshot that manifest describes, and shares with s the tables that both
// have.
func (s *Snapshot) openManifest(manifest manifestText) (*Snapshot, error) {
	next := &Snapshot{fsys: s.fsys, dir: s.dir, cache: s.cache, manifest: manifest}
	if !manifest.exists {
		return next, nil
	}
	infos, err := parseManifest([]byte(manifest.data))
	if err != nil {
		return nil, damaged(filepath.Join(s.dir, manifestName), err)
	}
	for _, info := range infos {
		if i := slices.IndexFunc(s.tables, func(t *table) bool { return t.tableInfo == info }); i >= 0 {
			next.tables = append(next.tables, s.tables[i].retain())
			continue
		}
		t, err := openTable(s.dir, info)
		if err != nil {
			return nil, errors.Join(err, next.Close())
		}
		next.tables = append(next.tables, t)
	}
	return next, nil
}

// Stale reports whether the store has changed since s was taken. It also returns true if the
// manifest cannot be read, and Refresh then returns the error.
func (s *Snapshot) Stale() bool {
	manifest, err := readManifest(s.dir)
	return err != nil || manifest != s.manifest
}

// Check reads and verifies every byte of the snapshot's tables.
func (s *Snapshot) Check() error {
	for _, t := range s.tables {
		if err := t.check(); err != nil {
			return err
		}
	}
	return nil
}

// Close releases the snapshot's files. Values read from it stay valid. A
// second Close does nothing.
func (s *Snapshot) Close() error {
	if s.closed.Swap(true) {
		return nil
	}
	var err error
	for _, t := range s.tables {
		err = errors.Join(err, t.release())
	}
	return err
}

// get returns key's value, or nil.
func (s *Snapshot) get(key string) ([]byte, error) {
	hash := hashKey(key)
	for _, t := range s.tables {
		if value, found, err := t.get(key, hash, s.cache); found || err != nil {
			return value, err
		}
	}
	return nil, nil
}

// Reset empties the store in dir, whatever state it is in. Open snapshots stay
// valid. The caller must hold the writers' lock.
func Reset(fsys disk.FS, dir string) error {
	err := retryOnWindows(func() error { return fsys.Remove(filepath.Join(dir, manifestName)) })
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("emptying the cache: %w", err)
	}
	removeUnusedTables(fsys, dir, nil)
	return nil
}
