package merge

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/zeebo/blake3"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// Tree reads what a History has flushed to a Store. It is safe for concurrent
// use if the Store is.
type Tree struct {
	store Store
}

// NewTree returns a Tree that reads from store.
func NewTree(store Store) Tree { return Tree{store} }

// Lookup returns the file that is at a path now.
func (t Tree) Lookup(path string) (id FileID, ok bool, err error) {
	c, err := readClaims(t.store, path)
	if err != nil || !c.occupied {
		return FileID{}, false, err
	}
	return c.files[0], true, nil
}

// Walk visits the files whose paths start with prefix, in the paths' order.
func (t Tree) Walk(prefix string, visit func(path string, id FileID)) error {
	return scanClaims(t.store, prefix, func(path string, c claims) {
		if c.occupied {
			visit(path, c.files[0])
		}
	})
}

// Claimants returns the files that any commit ever put at path or in the folder
// of that name, applied or not. The empty path is the whole tree.
func (t Tree) Claimants(path string) ([]FileID, error) {
	own, err := readClaims(t.store, path)
	if err != nil {
		return nil, err
	}
	if path != "" {
		path += "/"
	}
	ids := own.files
	err = scanClaims(t.store, path, func(_ string, c claims) { ids = append(ids, c.files...) })
	seen := make(map[FileID]bool, len(ids))
	return slices.DeleteFunc(ids, func(id FileID) bool {
		again := seen[id]
		seen[id] = true
		return again
	}), err
}

// File returns a file as it is now. For an id that no commit has changed, it is empty and has no
// path.
func (t Tree) File(id FileID) (*File, error) { return t.fileBefore(id, forever) }

// FileAt returns a file as it was just after a position, including any turns taken there.
func (t Tree) FileAt(id FileID, position int) (*File, error) {
	return t.fileBefore(id, turnAt(int32(position))+1)
}

func (t Tree) fileBefore(id FileID, until moment) (*File, error) {
	log, err := readLog(t.store, id)
	if err != nil {
		return nil, err
	}
	return fileAt(log, until)
}

// Verdict returns what became of the commit at a position.
func (t Tree) Verdict(position int) (Verdict, error) {
	c, err := readCommit(t.store, int32(position))
	if err != nil {
		return Verdict{}, err
	}
	return c.verdict(), nil
}

// Aside returns the positions of the commits in forks and on unmerged branches.
func (t Tree) Aside() ([]int, error) {
	var positions []int
	var damage error
	err := t.store.Scan(asidePrefix, func(key string, _ []byte) bool {
		if len(key) != len(asidePrefix)+4 {
			damage = ErrDamaged
			return false
		}
		positions = append(positions, int(binary.BigEndian.Uint32([]byte(key[len(asidePrefix):]))))
		return true
	})
	return positions, errors.Join(err, damage)
}

// Digest returns a hash of the files, their histories and the verdicts. Equal sequences have equal
// digests, whatever series of changes led to each.
func (t Tree) Digest() (objects.ID, error) {
	hasher := blake3.New()
	var w codec.Writer
	add := func(key string, value []byte) bool {
		w = w[:0]
		w.String(key)
		w.Bytes(value)
		_, _ = hasher.Write(w)
		return true
	}
	err := errors.Join(
		t.store.Scan(filePrefix, add), t.store.Scan(commitPrefix, add), t.store.Scan(asidePrefix, add),
		t.store.Scan(groupPrefix, add), t.Walk("", func(path string, id FileID) { add(path, id[:]) }),
	)
	return objects.ID(hasher.Sum(nil)), err
}

// Revision is one commit's change to a file.
type Revision struct {
	Commit  int
	Applied bool
	Path    string // the path that it gives the file, or ""
}

// Revisions returns every change to a file, in the order of their commits.
func (t Tree) Revisions(id FileID) ([]Revision, error) {
	log, err := readLog(t.store, id)
	if err != nil {
		return nil, err
	}
	var revisions []Revision
	for _, e := range log.events {
		if e.kind == weaveEvent {
			revisions = append(revisions, Revision{int(e.entry.commit), e.entry.applied, patchPath(e.entry.body)})
		}
	}
	return revisions, nil
}

// Effect returns a file just before and just after a commit's change to it.
//
// If the commit is not applied, the two show the change as its author meant it: the file of that
// time, with the lines that the commit builds on put in even if they are not in effect. But before
// never holds a line of a commit for which hidden reports true.
func (t Tree) Effect(id FileID, position int, hidden func(position int) bool) (before, after *File, err error) {
	files := [2]*File{}
	for i := range files {
		log, err := readLog(t.store, id)
		if err != nil {
			return nil, nil, err
		}
		e := log.entryOf(int32(position))
		switch {
		case e == nil:
			return nil, nil, ErrDamaged
		case e.applied:
			files[i], err = fileAt(log, e.turn+moment(i))
		default:
			files[i], err = fileAt(log, turnAt(e.commit))
			if err == nil && e.woven != nil {
				log.forceShow(e, hidden, i == 1)
			}
		}
		if err != nil {
			return nil, nil, err
		}
	}
	return files[0], files[1], nil
}

// forceShow overrides the merge rules to display a change that did not apply. It makes the weave
// show what the author of e saw wherever e touches the file or, if done is set, what they made of
// it.
func (f *fileLog) forceShow(e *entry, hidden func(position int) bool, done bool) {
	w := f.weave
	for _, other := range f.events[:f.played] {
		if other.kind == weaveEvent && other.entry.woven != nil && !hidden(int(other.entry.commit)) {
			w.assignOwner(other.entry.woven.edits, other.entry.commit)
		}
	}
	w.assignOwner(e.woven.edits, e.commit)
	if w.canShowDeleted() {
		w.undelete()
	}
	show := func(v int32) {
		slot := w.versions[v].slot
		hasNoText := func(v int32) bool {
			return !w.versions[v].isRemoval() && w.edits[w.versions[v].edit].owner == none
		}
		for v != none && slot > executableSlot && hasNoText(v) {
			v = w.versions[v].base
		}
		w.slots[slot].current = v
	}
	// The commit that created the file may not be applied either, so fill in missing attributes.
	for _, v := range w.attributes {
		if slot := w.versions[v].slot; w.slots[slot].current == none && e.woven.attributes[slot] == none {
			w.slots[slot].current = v
		}
	}
	for _, g := range e.woven.gaps {
		for _, p := range [...]point{g.left, g.right} {
			if p.seen != none {
				show(p.seen)
			}
		}
	}
	e.woven.lines = e.woven.lines[:len(e.woven.lines)-e.woven.covers]
	e.woven.each(func(v int32) {
		switch written := w.versions[v]; {
		case done:
			w.slots[written.slot].current = v
		case written.base == none:
			w.slots[written.slot].current = none
		default:
			show(written.base)
		}
	})
}

// canShowDeleted reports whether the file is deleted and may be restored for display. It may not if
// its last content was a Blob or a Symlink from a muted commit.
func (w *weave) canShowDeleted() bool {
	content := w.slots[contentSlot].current
	if content == none || w.slots[pathSlot].current == none || w.visible(contentSlot) {
		return false
	}
	last := w.versions[content].base
	held := w.valueOf(last)
	return held != nil && (held.kind == Lines || w.versions[last].muted == 0)
}
