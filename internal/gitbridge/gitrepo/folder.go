package gitrepo

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
)

// folder is a tree that is being rewritten from commit to commit. It keeps its
// last encoding, so that a change costs a copy and a hash but no formatting.
type folder struct {
	id       plumbing.Hash
	encoded  []byte
	spare    []byte // the encoding before last, for its memory
	entries  []sizedEntry
	children map[string]*folder
	// pending holds the names that change in this commit. A zero entry stands
	// for a removal or, if there is such a child, for a folder.
	pending map[string]entry
}

type sizedEntry struct {
	*entry
	size int
}

func newFolder() *folder {
	return &folder{children: map[string]*folder{}, pending: map[string]entry{}}
}

// set puts a file at a path or, if file is zero, removes the one that is there.
func (f *folder) set(path string, file entry) {
	name, rest, nested := strings.Cut(path, "/")
	if !nested {
		f.pending[name] = file
		return
	}
	if f.children[name] == nil {
		if file.mode == Absent {
			return
		}
		f.children[name] = newFolder()
	}
	if _, ok := f.pending[name]; !ok {
		f.pending[name], _ = f.file(name)
	}
	f.children[name].set(rest, file)
}

func (f *folder) search(e entry) (int, bool) {
	return slices.BinarySearchFunc(f.entries, e, func(a sizedEntry, b entry) int { return a.compare(b) })
}

// file returns the file of that name, as of the last write.
func (f *folder) file(name string) (entry, bool) {
	if i, ok := f.search(entry{name: name}); ok {
		return *f.entries[i].entry, true
	}
	return entry{}, false
}

// blobAt returns the id of the file at a path, as of the last write.
func (f *folder) blobAt(path string) plumbing.Hash {
	name, rest, nested := strings.Cut(path, "/")
	if child := f.children[name]; nested && child != nil {
		return child.blobAt(rest)
	}
	e, _ := f.file(path)
	return e.id
}

// treeEdit removes the entry at a place in git's order, or puts one there.
type treeEdit struct {
	entry
	remove bool
}

// write adds to the pack the folders that have changed, deepest first. Git has
// no empty folders, but for the root.
func (f *folder) write(pack *packWriter, root bool) error {
	names := make([]string, 0, len(f.pending))
	for name := range f.pending {
		names = append(names, name)
	}
	slices.Sort(names) // The same history gives the same pack.
	var edits []treeEdit
	for _, name := range names {
		file := treeEdit{f.pending[name], f.pending[name].mode == Absent}
		file.name = name
		edits = append(edits, file)
		child := f.children[name]
		if child == nil {
			continue
		}
		if err := child.write(pack, false); err != nil {
			return err
		}
		empty := len(child.entries) == 0
		if empty {
			delete(f.children, name)
		} else if !file.remove {
			return fmt.Errorf("%q would be both a file and a folder", name)
		}
		edits = append(edits, treeEdit{entry{name, folderMode, child.id}, empty})
	}
	clear(f.pending)
	if len(edits) == 0 && !f.id.IsZero() {
		return nil
	}
	s := f.apply(edits)
	if len(f.entries) == 0 && !root {
		return nil
	}
	var err error
	f.id, err = pack.add(plumbing.TreeObject, s.result, f.id, s.delta())
	return err
}

// apply splices edits into the entries and their encoding.
func (f *folder) apply(edits []treeEdit) *splice {
	slices.SortFunc(edits, func(a, b treeEdit) int { return a.compare(b.entry) })
	s := &splice{base: f.encoded, result: f.spare[:0]}
	next, offset := 0, 0 // the first entry not yet copied, and where the base has it
	for _, edit := range edits {
		i, found := f.search(edit.entry)
		if !found && edit.remove {
			continue
		}
		start := offset
		for _, e := range f.entries[next:i] {
			offset += e.size
		}
		s.copy(start, offset)
		next = i
		if found {
			offset += f.entries[i].size
		}
		if edit.remove {
			f.entries = slices.Delete(f.entries, i, i+1)
			continue
		}
		encoded := edit.appendTo(nil)
		s.insert(encoded)
		if !found {
			f.entries = slices.Insert(f.entries, i, sizedEntry{})
		}
		f.entries[i], next = sizedEntry{&edit.entry, len(encoded)}, i+1
	}
	s.copy(offset, len(s.base))
	f.encoded, f.spare = s.result, f.encoded
	return s
}
