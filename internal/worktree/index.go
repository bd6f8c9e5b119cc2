package worktree

import (
	"iter"
	"slices"
	"strings"
	"sync"
)

// Index lists the files of the base version. It is only a cache, which the
// caller can rebuild with Set. Its methods may be called concurrently, but not
// while a Tree is scanning or applying with it.
type Index struct {
	mu      sync.RWMutex
	entries []Entry           // sorted by path
	pending map[string]*Entry // insertions and deletions (nil), merged in one pass
	dirty   bool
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
	if e, ok := x.pending[path]; ok {
		if e == nil {
			return Entry{}, false
		}
		return *e, true
	}
	if i, ok := search(x.entries, path); ok {
		return x.entries[i], true
	}
	return Entry{}, false
}

// Set adds or replaces an entry.
func (x *Index) Set(e Entry) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.dirty = true
	delete(x.pending, e.Path)
	if n := len(x.entries); n == 0 || x.entries[n-1].Path < e.Path {
		x.entries = append(x.entries, e)
	} else if i, ok := search(x.entries, e.Path); ok {
		x.entries[i] = e
	} else {
		x.postpone(e.Path, new(e))
	}
}

// Delete removes the entry for path, if there is one.
func (x *Index) Delete(path string) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.dirty = true
	x.postpone(path, nil)
}

// Len returns the number of entries.
func (x *Index) Len() int { return len(x.sorted()) }

// All yields the entries in the order of their paths' bytes. The loop may call
// Set and Delete.
func (x *Index) All() iter.Seq[Entry] { return x.Under("") }

// Under yields, as All does, the entry at path or the entries below it.
func (x *Index) Under(path string) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		entries := x.sorted()
		if path != "" {
			if e, ok := x.Lookup(path); ok && !yield(e) {
				return
			}
			start, _ := search(entries, path+"/")
			end, _ := search(entries, path+afterSlash)
			entries = entries[start:end]
		}
		for i := range entries {
			x.mu.RLock()
			e := entries[i]
			x.mu.RUnlock()
			if !yield(e) {
				return
			}
		}
	}
}

// afterSlash is the byte that follows "/". A folder's name with it appended
// sorts just after all that the folder holds.
const afterSlash = "0"

func search(entries []Entry, path string) (int, bool) {
	return slices.BinarySearchFunc(entries, path, func(e Entry, path string) int { return strings.Compare(e.Path, path) })
}

func (x *Index) postpone(path string, e *Entry) {
	if x.pending == nil {
		x.pending = map[string]*Entry{}
	}
	x.pending[path] = e
}

// sorted returns the index's own entries, with the pending changes merged in.
func (x *Index) sorted() []Entry {
	x.mu.Lock()
	defer x.mu.Unlock()
	if len(x.pending) == 0 {
		return x.entries
	}
	merged := make([]Entry, 0, len(x.entries)+len(x.pending))
	rest := x.entries
	for _, path := range sortedKeys(x.pending) {
		i, found := search(rest, path)
		merged, rest = append(merged, rest[:i]...), rest[i:]
		if found {
			rest = rest[1:]
		}
		if e := x.pending[path]; e != nil {
			merged = append(merged, *e)
		}
	}
	x.entries, x.pending = append(merged, rest...), nil
	return x.entries
}

func sortedKeys[V any](m map[string]V) []string {
	keys := make([]string, 0, len(m))
	for key := range m {
		keys = append(keys, key)
	}
	slices.Sort(keys)
	return keys
}
