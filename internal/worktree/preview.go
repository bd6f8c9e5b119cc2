package worktree

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
)

// HasStaged reports whether .fvc/incoming may hold a batch, or the remains of one.
func (t *Tree) HasStaged() bool {
	s, _ := lstat(t.incoming())
	return s.kind != kindAbsent
}

// Preview returns the tree as it will be once an Unfinished batch is installed.
// It is only for reading, and stays right while another process installs the batch.
// A path that the user has changed meanwhile shows what is on disk.
func (b *Batch) Preview() *Tree {
	preview := *b.tree
	preview.pending = map[string]*job{}
	for _, j := range b.jobs {
		if !j.done && !j.blocked && (j.discard || !b.tree.Has(j.Path)) {
			preview.pending[j.Path] = j
		}
	}
	return &preview
}

// staging is .fvc/incoming as a tree, so that staged files are read like any other.
func (t *Tree) staging() *Tree {
	return &Tree{root: t.incoming(), fsys: t.fsys, limits: t.limits, now: t.now}
}

// openPending opens the file that a job is to write.
func (t *Tree) openPending(j *job) (*File, error) {
	if j.Remove {
		return nil, &fs.PathError{Op: "open", Path: j.Path, Err: fs.ErrNotExist}
	}
	file, err := t.staging().open(filepath.Base(j.temp), j.Mode)
	if errors.Is(err, fs.ErrNotExist) { // It has just been moved into place.
		return t.open(j.Path, j.Mode)
	}
	return file, err
}

// previewPending replaces what the walk found at the paths of pending jobs.
func (s *scanner) previewPending() {
	isPending := func(path string) bool { return s.pending[path] != nil }
	changeIsPending := func(c Change) bool { return isPending(c.Path) }
	status := &s.status
	status.Modified = slices.DeleteFunc(status.Modified, changeIsPending)
	status.Added = slices.DeleteFunc(status.Added, changeIsPending)
	status.Missing = slices.DeleteFunc(status.Missing, isPending)
	status.Untracked = slices.DeleteFunc(status.Untracked, isPending)
	added := slices.Sorted(slices.Values(s.Added))
	for path, j := range s.pending {
		base, inBase := s.index.Lookup(path)
		_, isAdded := slices.BinarySearch(added, path)
		switch {
		case !s.selects(path), j.Remove && !inBase:
		case j.Remove:
			status.Missing = append(status.Missing, path)
		case inBase && (j.written.Hash != base.Hash || j.Mode != base.Mode):
			status.Modified = append(status.Modified, Change{path, j.Mode})
		case !inBase && isAdded:
			status.Added = append(status.Added, Change{path, j.Mode})
		case !inBase && s.Untracked:
			status.Untracked = append(status.Untracked, path)
		}
	}
}
