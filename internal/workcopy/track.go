package workcopy

import (
	"fmt"
	"maps"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/worktree"
)

// RequireTracked returns an error unless each path is a tracked file, or a folder that holds one. A file
// whose removal is not yet committed counts as tracked.
func (w *WorkingCopy) RequireTracked(paths []string) error {
	for _, path := range paths {
		if path == "" || len(w.tracked(path)) > 0 {
			continue
		}
		if !slices.ContainsFunc(slices.Collect(maps.Keys(w.state.Removed)),
			func(gone string) bool { return query.Within(gone, path) }) {
			return problem.WithCode(fmt.Errorf("%q is not tracked", path), problem.NotTracked)
		}
	}
	return nil
}

// Add starts tracking the files within paths, and returns those that are new.
// It takes ignored files only if force is set.
func (w *WorkingCopy) Add(paths []string, force bool) (added []string, err error) {
	status, err := w.scan(worktree.ScanOptions{Paths: paths, Untracked: true, NoIgnore: force})
	if err != nil {
		return nil, err
	}
	if added, err = w.untrackedAtMoveOrigins(paths, force); err != nil {
		return nil, err
	}
	added = append(added, status.Untracked...)
	for _, path := range added {
		w.state.Added[path] = ""
	}
	for path := range w.state.Removed {
		if query.WithinAny(path, paths) && !slices.Contains(status.Missing, path) {
			delete(w.state.Removed, path)
			added = append(added, path)
		}
	}
	for _, path := range paths {
		if w.RequireTracked([]string{path}) != nil {
			return nil, w.explainNothingToAdd(path)
		}
	}
	// Only a file's own name counts, so that adding a folder passes over no collision.
	w.decide(anyClash, func(path string) bool { return slices.Contains(paths, path) })
	return added, w.save()
}

func (w *WorkingCopy) explainNothingToAdd(path string) error {
	all, err := w.tree.Scan(w.index, worktree.ScanOptions{Paths: []string{path}, Untracked: true, NoIgnore: true})
	switch {
	case err != nil:
		return err
	case len(all.Untracked) > 0:
		return problem.WithCode(fmt.Errorf("%q is ignored", path), problem.Ignored)
	case len(all.Skipped) > 0:
		return problem.WithHint(
			fmt.Errorf("%q cannot be tracked: %w", path,
				all.Skipped[0].Reason), "fvc tracks readable files and symlinks")
	}
	return problem.WithHint(
		fmt.Errorf("%q matches no file", path), "check the spelling; an empty folder cannot be tracked")
}

// Remove stops tracking the files within paths, and returns them. It deletes
// them too unless keep is set, but none with uncommitted changes unless force is.
func (w *WorkingCopy) Remove(paths []string, keep, force bool) ([]string, error) {
	if err := w.RequireTracked(paths); err != nil {
		return nil, err
	}
	files := w.tracked(paths...)
	if !keep {
		if err := w.tree.Remove(w.index, files, force); err != nil {
			return nil, err
		}
	}
	for _, path := range files {
		delete(w.state.Added, path)
		if w.inBase(path) {
			w.state.Removed[path] = true
		}
	}
	return files, w.save()
}
