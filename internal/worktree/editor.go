package worktree

import (
	"fmt"
	"maps"
	"slices"

	"fvc/internal/lib/disk"
)

// editor creates and removes the files and folders of a tree, and remembers which folders it must sync.
type editor struct {
	*Tree
	real    map[string]bool // folders known to exist, behind no symlink
	touched map[string]bool

	madeFolders bool
}

func (t *Tree) newEditor() *editor {
	return &editor{Tree: t, real: map[string]bool{"": true}, touched: map[string]bool{}}
}

// makeFolder makes dir and its parents. It accepts no symlink in their place.
func (e *editor) makeFolder(dir string) error {
	if e.real[dir] {
		return nil
	}
	if err := e.makeFolder(parent(dir)); err != nil {
		return err
	}
	s, err := lstat(e.abs(dir))
	if err == nil && s.kind == kindAbsent {
		err = e.fsys.Mkdir(e.abs(dir), 0o777)
		e.touched[parent(dir)], e.madeFolders = true, true
	} else if err == nil && s.kind != kindFolder {
		return refuse(Obstacle{dir, InTheWay})
	}
	if err != nil {
		return fmt.Errorf("make the folder %q: %w", dir, err)
	}
	e.real[dir] = true
	return nil
}

// remove removes a file, a symlink or an empty folder.
func (e *editor) remove(path string) error {
	if err := e.fsys.Remove(e.abs(path)); err != nil && !isAbsent(err) {
		return fmt.Errorf("remove %q: %w", path, err)
	}
	delete(e.real, path)
	delete(e.touched, path)
	e.touched[parent(path)] = true
	return nil
}

// removeEmptyFolders removes a folder that holds nothing but folders.
func (e *editor) removeEmptyFolders(dir string) error {
	names, err := e.list(dir)
	if err != nil {
		return err
	}
	for _, name := range names {
		path := join(dir, name)
		if s, err := lstat(e.abs(path)); err != nil {
			return err
		} else if s.kind != kindFolder {
			return refuse(Obstacle{path, InTheWay})
		}
		if err := e.removeEmptyFolders(path); err != nil {
			return err
		}
	}
	return e.remove(dir)
}

// prune removes the folders that are empty now that paths are gone. It keeps the current folder, since the
// user's shell is in it.
func (e *editor) prune(paths []string) {
	if len(paths) == 0 {
		return
	}
	dirs := map[string]bool{}
	for _, path := range paths {
		for dir := range parents(path) {
			dirs[dir] = true
		}
	}
	current, _ := e.currentFolder()
	for _, dir := range slices.Backward(slices.Sorted(maps.Keys(dirs))) {
		if s, err := e.statPath(dir); err == nil && s.kind == kindFolder &&
			!within(e.limits.fold(current), e.limits.fold(dir)) {
			_ = e.remove(dir) // It fails, as it should, unless the folder is empty.
		}
	}
}

func (e *editor) touchParents(path string) {
	e.touched[""] = true
	for dir := range parents(path) {
		if !e.touched[dir] {
			if s, _ := lstat(e.abs(dir)); s.kind != kindFolder {
				return
			}
			e.touched[dir] = true
		}
	}
}

func (e *editor) touchedNames() []string {
	names := slices.Sorted(maps.Keys(e.touched))
	for i, dir := range names {
		names[i] = e.abs(dir)
	}
	return names
}

// sync makes the changes so far durable.
func (e *editor) sync() error {
	defer clear(e.touched)
	return disk.SyncAll(e.fsys, e.root, nil, e.touchedNames())
}
