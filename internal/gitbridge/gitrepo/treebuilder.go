package gitrepo

import (
	"fmt"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
)

// treeBuilder holds one git tree during an export, and updates it from commit to commit. It keeps
// the tree's last encoding, so that a change copies the unchanged entries instead of encoding them
// again.
type treeBuilder struct {
	id       plumbing.Hash
	encoded  []byte
	spare    []byte // the encoding before that, whose memory is reused
	entries  []sizedEntry
	children map[string]*treeBuilder
	// pending holds the entries that change in this commit. A zero entry means that there is no
	// file of that name: it was removed, or the name is a folder in children.
	pending map[string]entry
}

// sizedEntry is an entry with the size of its encoding.
type sizedEntry struct {
	*entry
	size int
}

func newTreeBuilder() *treeBuilder {
	return &treeBuilder{children: map[string]*treeBuilder{}, pending: map[string]entry{}}
}

// set puts a file at a path or, if file is zero, removes the one that is there.
func (t *treeBuilder) set(path string, file entry) {
	name, rest, nested := strings.Cut(path, "/")
	if !nested {
		t.pending[name] = file
		return
	}
	if t.children[name] == nil {
		if file.mode == Absent {
			return
		}
		t.children[name] = newTreeBuilder()
	}
	if _, ok := t.pending[name]; !ok {
		t.pending[name], _ = t.file(name)
	}
	t.children[name].set(rest, file)
}

func (t *treeBuilder) search(e entry) (int, bool) {
	return slices.BinarySearchFunc(t.entries, e, func(a sizedEntry, b entry) int { return a.compare(b) })
}

// file returns the file of that name, as of the last write.
func (t *treeBuilder) file(name string) (entry, bool) {
	if i, ok := t.search(entry{name: name}); ok {
		return *t.entries[i].entry, true
	}
	return entry{}, false
}

// blobAt returns the id of the file at a path, as of the last write.
func (t *treeBuilder) blobAt(path string) plumbing.Hash {
	name, rest, nested := strings.Cut(path, "/")
	if child := t.children[name]; nested && child != nil {
		return child.blobAt(rest)
	}
	e, _ := t.file(path)
	return e.id
}

// treeEdit adds, replaces or removes one entry of a tree.
type treeEdit struct {
	entry
	remove bool
}

// write adds the trees that have changed to the pack, deepest first. It leaves out empty trees
// other than the root, as git does.
func (t *treeBuilder) write(pack *packWriter, root bool) error {
	names := make([]string, 0, len(t.pending))
	for name := range t.pending {
		names = append(names, name)
	}
	slices.Sort(names) // A fixed order makes the same history give the same pack.
	var edits []treeEdit
	for _, name := range names {
		file := treeEdit{t.pending[name], t.pending[name].mode == Absent}
		file.name = name
		edits = append(edits, file)
		child := t.children[name]
		if child == nil {
			continue
		}
		if err := child.write(pack, false); err != nil {
			return err
		}
		empty := len(child.entries) == 0
		if empty {
			delete(t.children, name)
		} else if !file.remove {
			return fmt.Errorf("%q would be both a file and a folder", name)
		}
		edits = append(edits, treeEdit{entry{name, folderMode, child.id}, empty})
	}
	clear(t.pending)
	if len(edits) == 0 && !t.id.IsZero() {
		return nil
	}
	delta := t.apply(edits)
	if len(t.entries) == 0 && !root {
		return nil
	}
	var err error
	t.id, err = pack.add(plumbing.TreeObject, delta.result, t.id, delta.delta())
	return err
}

// apply makes the edits to t.entries and t.encoded, and returns the delta from the old encoding.
func (t *treeBuilder) apply(edits []treeEdit) *deltaBuilder {
	slices.SortFunc(edits, func(a, b treeEdit) int { return a.compare(b.entry) })
	delta := &deltaBuilder{base: t.encoded, result: t.spare[:0]}
	next, offset := 0, 0 // the first entry not yet copied, and where the base has it
	for _, edit := range edits {
		i, found := t.search(edit.entry)
		if !found && edit.remove {
			continue
		}
		start := offset
		for _, e := range t.entries[next:i] {
			offset += e.size
		}
		delta.copy(start, offset)
		next = i
		if found {
			offset += t.entries[i].size
		}
		if edit.remove {
			t.entries = slices.Delete(t.entries, i, i+1)
			continue
		}
		encoded := edit.appendTo(nil)
		delta.insert(encoded)
		if !found {
			t.entries = slices.Insert(t.entries, i, sizedEntry{})
		}
		t.entries[i], next = sizedEntry{&edit.entry, len(encoded)}, i+1
	}
	delta.copy(offset, len(delta.base))
	t.encoded, t.spare = delta.result, t.encoded
	return delta
}
