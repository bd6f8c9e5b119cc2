package worktree

import "slices"

// reviewUnheld marks the entries that the disk cannot hold, since a rebuilt
// index has lost its marks, and unmarks those that are on disk after all.
func (t *Tree) reviewUnheld(index *Index) {
	listings := listings{tree: t, names: map[string][]string{}}
	mark := func(e Entry, unheld bool) {
		if e.unheld != unheld {
			e.unheld, e.Token = unheld, Token{}
			index.Set(e)
		}
	}
	unseen := false
	for e := range index.All() {
		if e.Token == (Token{}) {
			doubtful := e.unheld || t.isSymlink(e.Mode) && !validTargetSize(e.Size)
			unheld := t.checkName(e.Path) != nil || doubtful && !listings.spells(e.Path)
			mark(e, unheld)
			unseen = unseen || !unheld
		}
	}
	if !unseen || !t.limits.has(FoldsCase|FoldsUnicode) {
		return
	}
	// Of two spellings, the one that the disk shows is the one that it holds.
	names := newSpellings(t.limits)
	var others []Entry
	for e := range index.All() {
		switch {
		case e.unheld:
		case e.Token == (Token{}) && !listings.spells(e.Path):
			others = append(others, e)
		default:
			names.claim(e.Path)
		}
	}
	for _, e := range others {
		mark(e, names.claim(e.Path) != "")
	}
}

// whyUnheld explains the mark on an entry.
func (t *Tree) whyUnheld(path string) error {
	if err := t.checkName(path); err != nil {
		return err
	}
	return errCannotHold
}

// listings reads each folder once.
type listings struct {
	tree  *Tree
	names map[string][]string // sorted
}

// spells reports whether the disk has path in exactly that spelling.
func (l listings) spells(path string) bool {
	if path == "" {
		return true
	}
	dir, name := split(path)
	names, ok := l.names[dir]
	if !ok {
		if l.spells(dir) {
			names, _ = l.tree.list(dir) // What cannot be listed shows no spelling.
			slices.Sort(names)
		}
		l.names[dir] = names
	}
	_, found := slices.BinarySearch(names, name)
	return found
}
