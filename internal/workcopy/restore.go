package workcopy

import (
	"fmt"
	"maps"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/worktree"
)

// discard makes the files at exactly these paths what the base has, and deletes
// those that are tracked and that it lacks.
func (w *WorkingCopy) discard(paths []string) error {
	updates, err := w.backToBase(paths)
	if err != nil {
		return err
	}
	return w.overwrite(updates)
}

// backToBase returns the updates that reset paths to the base, and delete the added files among them.
func (w *WorkingCopy) backToBase(paths []string) (updates []worktree.Update, err error) {
	view, err := w.View()
	if err != nil {
		return nil, err
	}
	for _, path := range slices.Compact(slices.Sorted(slices.Values(paths))) {
		file, err := view.Lookup(path)
		if err != nil {
			return nil, err
		}
		_, added := w.state.Added[path]
		if file != nil {
			updates = append(updates, updateTo(view.VersionOf(file)))
		} else if added {
			updates = append(updates, worktree.Update{Path: path, Remove: true})
		}
	}
	return updates, nil
}

// overwrite installs updates, and lets them replace tracked files even if those have been edited.
func (w *WorkingCopy) overwrite(updates []worktree.Update) error {
	for i, u := range updates {
		updates[i].Overwrite = w.tracks(u.Path) || w.inBase(u.Path)
	}
	return w.replace(updates)
}

// replace installs updates, and forgets the adds, moves and removals at their paths.
func (w *WorkingCopy) replace(updates []worktree.Update) error {
	return w.install(updates, func() error {
		w.noteOverwritten(updates)
		return nil
	})
}

func (w *WorkingCopy) noteOverwritten(updates []worktree.Update) {
	for _, u := range updates {
		delete(w.state.Removed, u.Path)
		if u.Remove || !u.NoBase {
			delete(w.state.Added, u.Path)
		} else if !w.tracks(u.Path) {
			w.state.Added[u.Path] = ""
		}
	}
	written := lists.Set(lists.Map(updates, func(u worktree.Update) string { return u.Path }))
	for path, origin := range w.state.Added { // What was moved away and is back has been copied.
		if written[origin] {
			w.state.Added[path] = ""
		}
	}
	w.tidyAdded()
}

// requireVacant refuses if the base's file cannot come back to path without the
// loss of another.
func (w *WorkingCopy) requireVacant(path string) error {
	base, inBase := w.index.Lookup(path)
	if !inBase || !w.exists(path) {
		return nil
	}
	if _, found, err := w.read(path, -1); err == nil && found.Hash == base.Hash {
		return nil
	}
	return problem.WithHint(
		fmt.Errorf("another file stands at %q, where the committed one would come back",
			path), "move it away, then try again")
}

// requireRestorable refuses if the file at path is not the tracked one, which was moved
// away or removed. moved is what movedTo returns.
func (w *WorkingCopy) requireRestorable(path string, moved map[string]string) error {
	if moved[path] != "" && w.state.Added[path] == "" || !w.tracks(path) {
		return w.requireVacant(path)
	}
	return nil
}

// Restore drops the uncommitted changes within paths, and returns the files that
// it wrote. A file that is new stays on disk, and is no longer tracked.
func (w *WorkingCopy) Restore(paths []string) ([]string, error) {
	if err := w.RequireTracked(paths); err != nil {
		return nil, err
	}
	status, err := w.scan(worktree.ScanOptions{Paths: paths})
	if err != nil {
		return nil, err
	}
	restored := append(lists.Map(status.Modified, func(c worktree.Change) string { return c.Path }), status.Missing...)
	for path := range w.state.Removed {
		if query.WithinAny(path, paths) {
			restored = append(restored, path)
		}
	}
	restored = slices.AppendSeq(restored, maps.Keys(w.displaced(status, nil)))
	restored = slices.DeleteFunc(restored, func(path string) bool { return !query.WithinAny(path, paths) })
	moved := w.movedTo()
	for _, path := range restored {
		if err := w.requireRestorable(path, moved); err != nil {
			return nil, err
		}
	}
	maps.DeleteFunc(w.state.Added, func(path, _ string) bool { return query.WithinAny(path, paths) })
	w.decideWithin(paths)
	return slices.Compact(slices.Sorted(slices.Values(restored))), w.discard(restored)
}

// Lacking says what RestoreFrom does with the tracked files that its source lacks.
type Lacking bool

// The choices. A new file has no other copy, so DeleteLacking only stops tracking it.
const (
	KeepLacking   Lacking = false
	DeleteLacking Lacking = true
)

// RestoreFrom makes the files within paths what they are in source, as uncommitted
// changes. It returns those that it wrote or deleted. A file that paths names by itself is never deleted.
func (w *WorkingCopy) RestoreFrom(source *query.View, paths []string, lacking Lacking) ([]string, error) {
	updates, moved := map[string]worktree.Update{}, w.movedTo()
	for _, path := range paths {
		files, err := source.Files(path)
		if err == nil && len(files) == 0 && (lacking == KeepLacking || w.RequireTracked([]string{path}) != nil) {
			_, err = source.Require(path)
		}
		if err != nil {
			return nil, err
		}
		if len(files) == 0 && w.tracks(path) && w.exists(path) && (moved[path] == "" || w.state.Added[path] != "") {
			version, err := w.renamedIn(source, path)
			if err != nil {
				return nil, err
			}
			version.Path = path
			updates[path] = w.asEdit(updateTo(version))
		}
		for _, file := range files {
			if err := w.requireRestorable(file.Path(), moved); err != nil {
				return nil, err
			}
			updates[file.Path()] = w.asEdit(updateTo(source.VersionOf(file)))
		}
	}
	if lacking == DeleteLacking {
		w.planDeletions(updates, paths, moved)
	}
	w.decideWithin(paths)
	return slices.Sorted(maps.Keys(updates)), w.overwrite(slices.Collect(maps.Values(updates)))
}

// renamedIn returns the tracked file at path as source has it, under another name.
func (w *WorkingCopy) renamedIn(source *query.View, path string) (version query.Version, err error) {
	base, err := w.View()
	if err != nil {
		return version, err
	}
	origin, added := w.state.Added[path]
	if !added {
		origin = path
	}
	file, err := base.Lookup(origin)
	if file != nil {
		version, _, err = query.VersionByID(source, file.ID())
	}
	if err == nil && !version.Exists() {
		err = problem.WithCode(fmt.Errorf("the source has no file %q, under any name", path), problem.NotInSource)
	}
	return version, err
}

// planDeletions adds to updates the deletion of every other tracked file within paths.
func (w *WorkingCopy) planDeletions(updates map[string]worktree.Update, paths []string, moved map[string]string) {
	for _, path := range w.tracked(paths...) {
		_, written := updates[path]
		origin, added := w.state.Added[path]
		base, _ := w.index.Lookup(path)
		switch {
		case written || base.Unsupported():
		case added && origin == "":
			delete(w.state.Added, path)
		case !added && moved[path] != "": // A file where a move began is untracked.
		case w.exists(path):
			updates[path] = w.asEdit(worktree.Update{Path: path, Remove: true})
		}
	}
}
