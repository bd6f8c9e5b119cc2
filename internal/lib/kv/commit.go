package kv

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/lib/disk"
)

// Commit atomically stores the changes of a bottom layer (one made directly on a snapshot), and
// returns the resulting snapshot. The layer and its own snapshot are unchanged, and each snapshot
// needs its own Close.
//
// The caller must hold the writers' lock. If the layer's snapshot is stale, Commit fails with
// errStale.
func (l *Layer) Commit() (*Snapshot, error) {
	base := l.base
	if l.parent != nil {
		return nil, errors.New("only a bottom layer can be committed: merge this one first")
	}
	if base.closed.Load() {
		return nil, fs.ErrClosed
	}
	manifest, err := readManifest(base.dir)
	if err != nil {
		return nil, err
	}
	if manifest != base.manifest {
		return nil, errStale
	}
	if len(l.changes) == 0 {
		return base.openManifest(manifest)
	}
	next, err := l.writeFiles()
	if err != nil {
		return nil, fmt.Errorf("updating the cache: %w", err)
	}
	removeUnusedTables(next.fsys, next.dir, next.tables)
	return next, nil
}

// writeFiles writes the layer's changes, merged with some of the newest tables, as a new table.
// Then it replaces the manifest, which is what commits them.
func (l *Layer) writeFiles() (*Snapshot, error) {
	base, id := l.base, tableID(rand.Uint64())
	var added entryStats
	for key, c := range l.changes {
		added.count(len(key), c.value)
	}
	merged := tablesToMerge(base.tables, added)
	cursors := l.order.appendCursors(nil, "")
	for _, t := range base.tables[:merged] {
		cursors = append(cursors, &tableCursor{table: t})
	}
	written, err := writeTable(base.fsys, base.dir, id, cursors, merged == len(base.tables))
	if err != nil {
		// Free the space, since the disk may be full. If this fails, a later commit removes the file.
		_ = base.fsys.Remove(id.path(base.dir))
		return nil, err
	}
	next := &Snapshot{fsys: base.fsys, dir: base.dir, cache: base.cache, tables: []*table{written}}
	for _, t := range base.tables[merged:] {
		next.tables = append(next.tables, t.retain())
	}
	if next.manifest, err = writeManifest(next.fsys, next.dir, next.tables); err != nil {
		return nil, errors.Join(err, next.Close())
	}
	return next, nil
}

// writeTable merges cursors into a new table and opens it. If that will be the oldest table, it
// leaves out deletions, since no older entries remain for them to shadow. It also leaves out the
// Bloom filter, since most lookups that reach the oldest table find their key.
func writeTable(fsys disk.FS, dir string, id tableID, cursors []cursor, oldest bool) (*table, error) {
	if oldest {
		if err := disk.MkdirAll(fsys, dir, 0o777); err != nil {
			return nil, err
		}
	}
	file, err := fsys.OpenFile(id.path(dir), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	w := tableWriter{out: file, filtered: !oldest, info: tableInfo{id: id}}
	mergeErr := merge(cursors, func(key, value []byte) bool {
		if value != nil || !oldest {
			w.add(key, value)
		}
		return w.err == nil
	})
	info, err := w.finish()
	if err := errors.Join(mergeErr, err, file.Close()); err != nil {
		return nil, err
	}
	return openTable(dir, info)
}

// removeUnusedTables removes every table file that is not in live. It ignores failures: Windows
// cannot remove a file that a snapshot has open, and a later call will try again.
func removeUnusedTables(fsys disk.FS, dir string, live []*table) {
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		name := file.Name()
		inUse := slices.ContainsFunc(live, func(t *table) bool { return filepath.Base(t.path) == name })
		if !inUse && strings.HasSuffix(name, tableSuffix) {
			_ = fsys.Remove(filepath.Join(dir, name))
		}
	}
}
