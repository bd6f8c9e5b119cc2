package workcopy

import (
	"cmp"
	"io"
	"maps"
	"slices"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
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
func (w *WorkingCopy) Changes(paths []string, mode Untracked) (changes []Change, untracked []string, err error) {
	named, paths := paths, w.entangled(paths)
	status, err := w.scan(worktree.ScanOptions{Paths: paths, Untracked: mode != SkipUntracked})
	if err != nil {
		return nil, nil, err
	}
	deleted := status.Missing
	for path := range w.state.Removed {
		if query.WithinAny(path, paths) && w.inBase(path) {
			deleted = append(deleted, path)
		}
	}
	displaced := w.displaced(status, paths)
	for _, c := range status.Modified {
		if _, ok := displaced[c.Path]; ok {
			displaced[c.Path] = c.Mode
		} else if !w.state.Removed[c.Path] {
			changes = append(changes, Change{c.Path, c.Path, c.Mode})
		}
	}
	added := status.Added
	for _, path := range slices.Sorted(maps.Keys(displaced)) {
		deleted = append(deleted, path)
		if origin, tracked := w.state.Added[path]; origin != "" || tracked && query.WithinAny(path, named) {
			added = append(added, worktree.Change{Path: path, Mode: displaced[path]})
		}
	}
	if len(displaced) > 0 && mode != SkipUntracked {
		strays, err := w.strays(named, false)
		if err != nil {
			return nil, nil, err
		}
		status.Untracked = slices.Sorted(slices.Values(append(status.Untracked, strays...)))
	}
	for _, c := range w.skippedMoves(status) {
		if _, taken := displaced[c.From]; taken {
			added = append(added, worktree.Change{Path: c.Path, Mode: c.Mode})
		} else {
			deleted = slices.DeleteFunc(deleted, func(path string) bool { return path == c.From })
		}
	}
	slices.Sort(deleted)
	if untracked = status.Untracked; mode == TakeUntracked {
		added = slices.Grow(added, len(untracked))
		for _, path := range untracked {
			added = append(added, worktree.Change{Path: path}) // Its mode is learnt when it is read.
		}
		untracked = nil
	}
	paired, err := w.pairRenames(slices.Compact(deleted), added)
	changes = append(paired, changes...)
	slices.SortFunc(changes, func(a, b Change) int {
		return cmp.Or(strings.Compare(a.Name(), b.Name()), strings.Compare(a.Path, b.Path))
	})
	return changes, untracked, err
}

// skippedMoves returns the moves to new paths that a scan could not read. Each
// must wait, unless another file has taken its place.
func (w *WorkingCopy) skippedMoves(status worktree.Status) (moves []Change) {
	skipped := lists.Map(status.Skipped, func(w worktree.Warning) string { return w.Path })
	for path, origin := range w.state.Added {
		if origin != "" && len(skipped) > 0 && !w.inBase(path) && query.WithinAny(path, skipped) {
			base, _ := w.index.Lookup(origin)
			moves = append(moves, Change{origin, path, base.Mode})
		}
	}
	return moves
}

// displaced returns the paths of the base at which moves have left another file
// than the base's, each with its mode in the base.
func (w *WorkingCopy) displaced(status worktree.Status, paths []string) map[string]worktree.Mode {
	displaced := map[string]worktree.Mode{}
	holdsFile := func(path string) bool {
		_, missing := slices.BinarySearch(status.Missing, path)
		return !missing && !w.state.Removed[path] && w.inBase(path)
	}
	for path, origin := range w.state.Added {
		if origin == "" || !holdsFile(path) && !holdsFile(origin) || !query.WithinAny(path, paths) || !w.exists(path) {
			continue
		}
		for _, end := range [...]string{path, origin} {
			if base, _ := w.index.Lookup(end); holdsFile(end) {
				displaced[end] = base.Mode
			}
		}
	}
	return displaced
}

func (w *WorkingCopy) scan(options worktree.ScanOptions) (worktree.Status, error) {
	options.Added = slices.DeleteFunc(slices.Sorted(maps.Keys(w.state.Added)), w.inBase)
	if options.Untracked && !options.NoIgnore {
		options.IgnoreFiles = w.tx.Repo.IgnoreFiles()
	}
	status, err := w.tree.Scan(w.index, options)
	w.Warnings = append(w.Warnings, status.Skipped...)
	return status, err
}

// pairRenames turns deletions and additions into changes. It believes `fvc mv`,
// and otherwise compares contents.
func (w *WorkingCopy) pairRenames(deleted []string, added []worktree.Change) ([]Change, error) {
	gone := map[string]bool{}
	for _, path := range deleted {
		gone[path] = true
	}
	changes := make([]Change, len(added))
	var unpaired []*Change // only if anything is deleted
	for i, a := range added {
		if changes[i] = (Change{Path: a.Path, Mode: a.Mode}); gone[w.state.Added[a.Path]] {
			changes[i].From = w.state.Added[a.Path]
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

// maxCompared is the size beyond which a rename is found only if the content is the same.
const maxCompared = 1 << 20

func (w *WorkingCopy) findRenames(deleted []string, added []*Change) ([]textdiff.Match, error) {
	view, err := w.View()
	if err != nil {
		return nil, err
	}
	var before, after []textdiff.Candidate
	for _, path := range deleted {
		entry, _ := w.index.Lookup(path)
		before = append(before, renameCandidate(entry, func() ([]byte, error) {
			file, err := view.Require(path)
			if err != nil {
				return nil, err
			}
			return file.Bytes(view.Texts)
		}))
	}
	for _, c := range added {
		_, entry, err := w.read(c.Path, -1)
		if err != nil {
			return nil, err
		}
		after = append(after, renameCandidate(entry, func() ([]byte, error) {
			content, _, err := w.read(c.Path, maxCompared)
			return content, err
		}))
	}
	return textdiff.Renames(before, after)
}

func renameCandidate(file worktree.Entry, load func() ([]byte, error)) textdiff.Candidate {
	if file.Size > maxCompared {
		load = nil
	}
	return textdiff.Candidate{Path: file.Path, Size: file.Size, Hash: file.Hash, Load: load}
}

// read describes a file on disk, and returns its content if that is no larger
// than most.
func (w *WorkingCopy) read(path string, most int64) (content []byte, entry worktree.Entry, err error) {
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
func (w *WorkingCopy) Read(path string) (content []byte, mode worktree.Mode, loaded bool, err error) {
	content, entry, err := w.read(path, query.MaxTextFile)
	return content, entry.Mode, entry.Size <= query.MaxTextFile, err
}
