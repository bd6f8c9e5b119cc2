package worktree

import (
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"
)

// Index lists the files of the base version. It is only a cache, which the
// caller can rebuild with Set. Its methods may be called concurrently, but not
// while a Tree is scanning or applying with it.
type Index struct {
	mu         sync.RWMutex
	saved      packed               // the entries as they were last saved whole
	changes    []Entry              // to those, sorted by path
	pending    map[string]Entry     // changes out of order, merged in one pass
	nameCounts map[string]nameCount // of large folders, by path
	dirty      bool
}

// NewIndex returns the index of an empty base version.
func NewIndex() *Index { return &Index{dirty: true} }

// Dirty reports whether the index has changed since it was loaded or saved.
func (x *Index) Dirty() bool {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return x.dirty
}

// Lookup returns the entry for path.
func (x *Index) Lookup(path string) (Entry, bool) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	e, found := x.pending[path]
	if !found {
		if i, changed := search(x.changes, path); changed {
			e, found = x.changes[i], true
		} else if i, saved := x.saved.search(path); saved {
			e, found = x.saved.entry(i), true
		}
	}
	if !found || e.deleted {
		return Entry{}, false
	}
	return e, true
}

// Grow makes room for n more calls of Set, in the order of their paths.
func (x *Index) Grow(n int) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.changes = slices.Grow(x.changes, n)
}

// Set adds or replaces an entry.
func (x *Index) Set(e Entry) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.dirty = true
	if n := len(x.changes); n == 0 || x.changes[n-1].Path < e.Path {
		x.changes = append(x.changes, e)
	} else if i, ok := search(x.changes, e.Path); ok {
		x.changes[i] = e
	} else if x.pending == nil {
		x.pending = map[string]Entry{e.Path: e}
	} else {
		x.pending[e.Path] = e
	}
}

// Delete removes the entry for path, if there is one.
func (x *Index) Delete(path string) { x.Set(Entry{Path: path, deleted: true}) }

// All yields the entries in the order of their paths' bytes. The loop may call
// Set and Delete for the entry at hand.
func (x *Index) All() iter.Seq[Entry] { return x.Under("") }

// Under yields, as All does, the entry at path or the entries below it.
func (x *Index) Under(path string) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		if e, ok := x.Lookup(path); ok && !yield(e) {
			return
		}
		table := x.table()
		for r := range table.rows(path) {
			if !yield(table.entry(r)) {
				return
			}
		}
	}
}

// table is the entries of an index at one moment.
type table struct {
	saved   packed
	changes []Entry
}

// row names an entry of a table: the packed ones first, and then the changes.
type row int32

// table merges the pending changes in.
func (x *Index) table() *table {
	x.mu.Lock()
	defer x.mu.Unlock()
	if len(x.pending) > 0 {
		merged, rest := make([]Entry, 0, len(x.changes)+len(x.pending)), x.changes
		for _, path := range slices.Sorted(maps.Keys(x.pending)) {
			i, _ := search(rest, path)
			merged, rest = append(append(merged, rest[:i]...), x.pending[path]), rest[i:]
		}
		x.changes, x.pending = append(merged, rest...), nil
	}
	return &table{x.saved, slices.Clip(x.changes)}
}

func (t *table) len() int { return t.saved.len() + len(t.changes) }

func (t *table) entry(r row) Entry {
	if i := int(r) - t.saved.len(); i >= 0 {
		return t.changes[i]
	}
	return t.saved.entry(int(r))
}

func (t *table) path(r row) string {
	if i := int(r) - t.saved.len(); i >= 0 {
		return t.changes[i].Path
	}
	return t.saved.path(int(r))
}

// rows yields the entries below a folder, in order.
func (t *table) rows(folder string) iter.Seq[row] {
	i, end, j, changesEnd := 0, t.saved.len(), 0, len(t.changes)
	if folder != "" {
		i, _ = t.saved.search(folder + "/")
		end, _ = t.saved.search(folder + afterSlash)
		j, _ = search(t.changes, folder+"/")
		changesEnd, _ = search(t.changes, folder+afterSlash)
	}
	return func(yield func(row) bool) {
		for ; j < changesEnd; j++ {
			change := &t.changes[j]
			for ; i < end && t.saved.path(i) <= change.Path; i++ {
				if t.saved.path(i) != change.Path && !yield(row(i)) {
					return
				}
			}
			if !change.deleted && !yield(row(t.saved.len()+j)) {
				return
			}
		}
		for ; i < end; i++ {
			if !yield(row(i)) {
				return
			}
		}
	}
}

// afterSlash is the byte that follows "/". A folder's name with it appended
// sorts just after all that the folder holds.
const afterSlash = "0"

func search(entries []Entry, path string) (int, bool) {
	return slices.BinarySearchFunc(entries, path, func(e Entry, path string) int {
		return strings.Compare(e.Path, path)
	})
}
