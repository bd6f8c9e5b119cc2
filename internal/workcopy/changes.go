package workcopy

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"fvc/internal/lib/lists"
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
	named, paths := paths, w.withRelatedPaths(paths)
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
		strays, err := w.untrackedAtMoveOrigins(named, false)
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
	untracked = status.Untracked
	if mode == TakeUntracked {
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

// skippedMoves returns the uncommitted moves whose destination a scan could not read. Such a move is left
// out of the changes, unless another file has taken its origin.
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

// displaced returns the paths of the base that hold a different file because of uncommitted moves, each
// with its mode in the base.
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
			base, _ := w.index.Lookup(end)
			if holdsFile(end) {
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
