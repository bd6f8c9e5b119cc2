package repo

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"

	"fvc/internal/problem"
	"fvc/internal/textdiff"
	"fvc/internal/worktree"
)

// Change is an uncommitted change to one file.
type Change struct {
	From string // its path in the base, or "" if it is new
	Path string // its path on disk, or "" if it is deleted
	Mode worktree.Mode
}

// Kind returns "added", "deleted", "renamed" or "modified".
func (c Change) Kind() string {
	switch {
	case c.From == "":
		return "added"
	case c.Path == "":
		return "deleted"
	case c.From != c.Path:
		return "renamed"
	}
	return "modified"
}

// Name returns the path that the change is listed under.
func (c Change) Name() string { return cmp.Or(c.Path, c.From) }

// Untracked says what Changes does about files that are not tracked.
type Untracked uint8

// The choices for untracked files. Ignored ones are never among them.
const (
	SkipUntracked Untracked = iota
	ListUntracked
	TakeUntracked // as added files
)

// Changes returns how the files within paths differ from the base, in order.
func (w *Work) Changes(paths []string, mode Untracked) (changes []Change, untracked []string, err error) {
	for path, from := range w.added { // A move is one change, whichever end is named.
		if len(paths) > 0 && from != "" && withinAny(path, paths) != withinAny(from, paths) {
			paths = append(slices.Clip(paths), path, from)
		}
	}
	status, err := w.scan(worktree.ScanOptions{Paths: paths, Untracked: mode != SkipUntracked})
	if err != nil {
		return nil, nil, err
	}
	deleted := status.Missing
	for path := range w.removed {
		if withinAny(path, paths) && w.inBase(path) {
			deleted = append(deleted, path)
		}
	}
	slices.Sort(deleted)
	for _, c := range status.Modified {
		if !w.removed[c.Path] {
			changes = append(changes, Change{c.Path, c.Path, c.Mode})
		}
	}
	added := status.Added
	if untracked = status.Untracked; mode == TakeUntracked {
		added = slices.Grow(added, len(untracked))
		for _, path := range untracked {
			added = append(added, worktree.Change{Path: path}) // Its mode is learnt when it is read.
		}
		untracked = nil
	}
	paired, err := w.pairRenames(slices.Compact(deleted), added)
	changes = append(paired, changes...)
	slices.SortFunc(changes, func(a, b Change) int { return strings.Compare(a.Name(), b.Name()) })
	return changes, untracked, err
}

func (w *Work) scan(options worktree.ScanOptions) (worktree.Status, error) {
	options.Added = slices.DeleteFunc(slices.Sorted(maps.Keys(w.added)), w.inBase)
	status, err := w.tree.Scan(w.index, options)
	w.Warnings = append(w.Warnings, status.Skipped...)
	return status, err
}

// pairRenames turns deletions and additions into changes. It believes `fvc mv`,
// and otherwise compares contents.
func (w *Work) pairRenames(deleted []string, added []worktree.Change) ([]Change, error) {
	gone := map[string]bool{}
	for _, path := range deleted {
		gone[path] = true
	}
	changes := make([]Change, len(added))
	var unpaired []*Change // only if anything is deleted
	for i, a := range added {
		if changes[i] = (Change{Path: a.Path, Mode: a.Mode}); gone[w.added[a.Path]] {
			changes[i].From = w.added[a.Path]
			delete(gone, changes[i].From)
		} else if len(deleted) > 0 {
			unpaired = append(unpaired, &changes[i])
		}
	}
	deleted = slices.Sorted(maps.Keys(gone))
	if len(deleted) > 0 && len(unpaired) > 0 {
		matches, err := w.findRenames(deleted, unpaired)
		if err != nil {
			return nil, err
		}
		for _, m := range matches {
			unpaired[m.New].From = deleted[m.Old]
			delete(gone, deleted[m.Old])
		}
	}
	for path := range gone {
		changes = append(changes, Change{From: path})
	}
	return changes, nil
}

// maxCompared is the size beyond which a rename is found only if the content is
// the same. It keeps the candidates within memory.
const maxCompared = 1 << 20

func (w *Work) findRenames(deleted []string, added []*Change) ([]textdiff.Match, error) {
	view, err := w.View()
	if err != nil {
		return nil, err
	}
	var before, after []textdiff.Candidate
	for _, path := range deleted {
		entry, _ := w.index.Lookup(path)
		content := fmt.Appendf(nil, "%x", entry.Hash)
		if entry.Size <= maxCompared {
			file, err := view.Require(path)
			if err != nil {
				return nil, err
			}
			if content, err = file.Bytes(view.Texts); err != nil {
				return nil, err
			}
		}
		before = append(before, textdiff.Candidate{Path: path, Content: content})
	}
	for _, c := range added {
		content, entry, err := w.read(c.Path, maxCompared)
		if err != nil {
			return nil, err
		}
		if entry.Size > maxCompared {
			content = fmt.Appendf(nil, "%x", entry.Hash)
		}
		after = append(after, textdiff.Candidate{Path: c.Path, Content: content})
	}
	return textdiff.Renames(before, after), nil
}

// read describes a file on disk, and returns its content if that is no larger
// than most.
func (w *Work) read(path string, most int64) (content []byte, entry worktree.Entry, err error) {
	file, err := w.tree.Open(w.index, path)
	if err != nil {
		return nil, entry, err
	}
	defer file.Close()
	entry = worktree.Entry{Path: path, Mode: file.Mode, Token: file.Token}
	if file.Size > most {
		entry.Hash, entry.Size, err = worktree.HashReader(file)
		return nil, entry, err
	}
	content, err = io.ReadAll(file)
	entry.Hash, entry.Size = worktree.HashBytes(content), int64(len(content))
	return content, entry, err
}

// Read returns a file on disk. loaded is false if it is larger than MaxTextFile.
func (w *Work) Read(path string) (content []byte, mode worktree.Mode, loaded bool, err error) {
	content, entry, err := w.read(path, MaxTextFile)
	return content, entry.Mode, entry.Size <= MaxTextFile, err
}

// RequireTracked refuses a path that is no tracked file, and holds none.
func (w *Work) RequireTracked(paths []string) error {
	for _, path := range paths {
		if path == "" || len(w.tracked(path)) > 0 {
			continue
		}
		if !slices.ContainsFunc(slices.Collect(maps.Keys(w.removed)), func(gone string) bool { return Within(gone, path) }) {
			return problem.WithHint(fmt.Errorf("%q is not tracked", path), "check the spelling, or start tracking it with `fvc add`")
		}
	}
	return nil
}

// Add starts tracking the files within paths, and returns those that are new.
// It takes ignored files only if force is set.
func (w *Work) Add(paths []string, force bool) (added []string, err error) {
	status, err := w.scan(worktree.ScanOptions{Paths: paths, Untracked: true, NoIgnore: force})
	if err != nil {
		return nil, err
	}
	for _, path := range status.Untracked {
		w.added[path] = ""
	}
	added = status.Untracked
	for path := range w.removed {
		if withinAny(path, paths) && !slices.Contains(status.Missing, path) {
			delete(w.removed, path)
			added = append(added, path)
		}
	}
	for _, path := range paths {
		if w.RequireTracked([]string{path}) != nil {
			return nil, w.explainNothingToAdd(path)
		}
	}
	return added, w.save()
}

func (w *Work) explainNothingToAdd(path string) error {
	all, err := w.tree.Scan(w.index, worktree.ScanOptions{Paths: []string{path}, Untracked: true, NoIgnore: true})
	switch {
	case err != nil:
		return err
	case len(all.Untracked) > 0:
		return problem.WithHint(fmt.Errorf("%q is ignored", path), "use `fvc add --force` to track it all the same")
	case len(all.Skipped) > 0:
		return problem.WithHint(fmt.Errorf("%q cannot be tracked: %w", path, all.Skipped[0].Reason), "fvc tracks readable files and symlinks")
	}
	return problem.WithHint(fmt.Errorf("%q matches no file", path), "check the spelling; an empty folder cannot be tracked")
}

// Remove stops tracking the files within paths, and returns them. It deletes
// them too unless keep is set, but none with uncommitted changes unless force is.
func (w *Work) Remove(paths []string, keep, force bool) ([]string, error) {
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
		if delete(w.added, path); w.inBase(path) {
			w.removed[path] = true
		}
	}
	return files, w.save()
}

// Move renames a tracked file, or a folder with some.
func (w *Work) Move(from, to string) error {
	if err := w.RequireTracked([]string{from}); err != nil {
		return err
	}
	files := w.tracked(from)
	if from == "" || Within(to, from) {
		return problem.WithHint(fmt.Errorf("%q cannot be moved into itself", from), "name another destination")
	}
	if err := w.tree.Move(from, to); errors.Is(err, fs.ErrNotExist) {
		return problem.WithHint(err, "`fvc restore` brings a deleted file back")
	} else if err != nil {
		return err
	}
	for _, path := range files {
		w.noteMove(path, to+path[len(from):])
	}
	return w.save()
}

func (w *Work) noteMove(from, to string) {
	origin, wasAdded := w.added[from]
	if delete(w.added, from); !wasAdded {
		origin = from
	}
	if delete(w.removed, to); !w.inBase(to) {
		w.added[to] = origin
	}
}
