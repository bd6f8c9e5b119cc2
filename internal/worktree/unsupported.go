package worktree

import "slices"

// markUnsupported marks the entries that the disk cannot hold, since a rebuilt index has lost those marks.
// It also unmarks the entries that turn out to be on disk.
func (t *Tree) markUnsupported(index *Index) {
	listings := listingCache{tree: t, names: map[string][]string{}}
	mark := func(e Entry, unsupported bool) {
		if e.unsupported != unsupported {
			e.unsupported, e.Fingerprint = unsupported, Fingerprint{}
			index.Set(e)
		}
	}
	unseen := false
	for e := range index.All() {
		if e.Fingerprint == (Fingerprint{}) {
			doubtful := e.unsupported || t.isSymlink(e.Mode) && !validTargetSize(e.Size)
			unsupported := t.checkName(e.Path) != nil || doubtful && !listings.hasExactName(e.Path)
			mark(e, unsupported)
			unseen = unseen || !unsupported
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
		case e.unsupported:
		case e.Fingerprint == (Fingerprint{}) && !listings.hasExactName(e.Path):
			others = append(others, e)
		default:
			names.claim(e.Path)
		}
	}
	for _, e := range others {
		mark(e, names.claim(e.Path) != "")
	}
}

// whyUnsupported explains the mark on an entry.
func (t *Tree) whyUnsupported(path string) error {
	if err := t.checkName(path); err != nil {
		return err
	}
	return errCannotHold
}

// listingCache lists each folder at most once.
type listingCache struct {
	tree  *Tree
	names map[string][]string // sorted
}

// hasExactName reports whether the disk has path in exactly that spelling.
func (l listingCache) hasExactName(path string) bool {
	if path == "" {
		return true
	}
	dir, name := split(path)
	names, ok := l.names[dir]
	if !ok {
		if l.hasExactName(dir) {
			names, _ = l.tree.list(dir) // What cannot be listed shows no spelling.
			slices.Sort(names)
		}
		l.names[dir] = names
	}
	_, found := slices.BinarySearch(names, name)
	return found
}
