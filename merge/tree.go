package merge

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/zeebo/blake3"

	"fvc/internal/codec"
	"fvc/objects"
)

// Tree reads what a History has flushed to a Store. It is safe for concurrent
// use if the Store is.
type Tree struct {
	store Store
}

// NewTree returns the reader of a store.
func NewTree(store Store) Tree { return Tree{store} }

// Lookup returns the file that shows at a path.
func (t Tree) Lookup(path string) (id FileID, ok bool, err error) {
	c, err := readClaims(t.store, path)
	if err != nil || !c.held {
		return FileID{}, false, err
	}
	return c.files[0], true, nil
}

// Walk visits the files whose paths start with prefix, in the paths' order.
func (t Tree) Walk(prefix string, visit func(path string, id FileID)) error {
	return scanClaims(t.store, prefix, func(path string, c claims) {
		if c.held {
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

// File returns a file as it is now. One that no commit has touched is empty and
// does not show.
func (t Tree) File(id FileID) (*File, error) { return t.fileBefore(id, forever) }

// FileAt returns a file as it was once all up to a position had happened.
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

// Digest sums up the files, their pasts and the verdicts. It is the same for
// equal sequences, by whatever changes each was reached.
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
		t.Walk("", func(path string, id FileID) { add(path, id[:]) }),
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

// Effect returns a file just before and just after a commit's change to it. If
// the commit is not applied, they show it as its author meant it: with the lines
// that it writes on, in the file of that time. Even so, before holds no line of
// a commit for which hidden reports true.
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
			if files[i], err = fileAt(log, turnAt(e.commit)); err == nil && e.strand != nil {
				log.force(e, hidden, i == 1)
			}
		}
		if err != nil {
			return nil, nil, err
		}
	}
	return files[0], files[1], nil
}

// force makes the weave show what the author of e saw in the places that e
// touches, and then, if done is set, what they made of it.
func (f *fileLog) force(e *entry, hidden func(position int) bool, done bool) {
	w := f.weave
	for _, other := range f.events[:f.played] {
		if other.kind == weaveEvent && other.entry.strand != nil && !hidden(int(other.entry.commit)) {
			w.supply(other.entry.strand.edits, other.entry.commit)
		}
	}
	w.supply(e.strand.edits, e.commit)
	if w.canShowDeleted() {
		w.undelete()
	}
	show := func(v int32) {
		slot := w.versions[v].slot
		for v != none && slot > executableSlot && !w.versions[v].isRemoval() && w.edits[w.versions[v].edit].owner == none {
			v = w.versions[v].base
		}
		w.slots[slot].current = v
	}
	for _, v := range w.attributes { // It may be in a file that is set aside too.
		if slot := w.versions[v].slot; w.slots[slot].current == none && e.strand.attributes[slot] == none {
			w.slots[slot].current = v
		}
	}
	for _, g := range e.strand.gaps {
		for _, p := range [...]point{g.left, g.right} {
			if p.seen != none {
				show(p.seen)
			}
		}
	}
	e.strand.lines = e.strand.lines[:len(e.strand.lines)-e.strand.covers]
	e.strand.each(func(v int32) {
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

// canShowDeleted reports whether the file has been deleted, and did not last hold
// the whole content of a muted commit.
func (w *weave) canShowDeleted() bool {
	content := w.slots[contentSlot].current
	if content == none || w.slots[pathSlot].current == none || w.visible(contentSlot) {
		return false
	}
	last := w.versions[content].base
	held := w.valueOf(last)
	return held != nil && (held.kind == Lines || w.versions[last].muted == 0)
}
