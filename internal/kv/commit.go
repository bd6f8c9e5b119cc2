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

	"fvc/internal/disk"
)

// Commit stores the changes of a bottom layer, all or none, and returns the
// resulting snapshot. The layer and its own snapshot stay as they were, and
// each snapshot needs its own Close.
//
// The caller must hold the writers' lock. If the layer's snapshot is stale,
// Commit fails with errStale.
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
		return base.successor(manifest)
	}
	next, err := l.writeFiles()
	if err != nil {
		return nil, fmt.Errorf("updating the cache: %w", err)
	}
	sweep(next.fsys, next.dir, next.tables)
	return next, nil
}

// writeFiles writes a table, then the manifest that makes it count.
func (l *Layer) writeFiles() (*Snapshot, error) {
	base, id := l.base, tableID(rand.Uint64())
	var added tally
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
		_ = base.fsys.Remove(id.path(base.dir)) // The disk may be full. Failing this, a sweep will do it.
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

// writeTable merges cursors into a new table and opens it. The oldest table
// needs no deletions, having nothing to hide, and no filter, since most
// lookups that get so far succeed.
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

// sweep removes every table file but those of live. Failures are ignored:
// Windows keeps a file that any snapshot has open, and a later sweep gets it.
func sweep(fsys disk.FS, dir string, live []*table) {
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		name := file.Name()
		inUse := slices.ContainsFunc(live, func(t *table) bool { return filepath.Base(t.path) == name })
		if !inUse && strings.HasSuffix(name, tableSuffix) {
			_ = fsys.Remove(filepath.Join(dir, name))
		}
	}
}
