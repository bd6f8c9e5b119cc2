package workcopy

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/worktree"
)

// An uncommitted move is an entry of workState.added, from the file's path on disk
// to its path in the base. The first may be in the base too, as another file's.
// A move counts only while a file is at its destination. A file at the path that
// it has vacated is untracked, unless that path has an entry too.

// Move renames a tracked file, or a folder with some.
func (w *WorkingCopy) Move(from, to string) error {
	if err := w.RequireTracked([]string{from}); err != nil {
		return err
	}
	files := w.tracked(from)
	if from == "" || query.Within(to, from) {
		return problem.WithHint(fmt.Errorf("%q cannot be moved into itself", from), "name another destination")
	}
	moved, moves := w.movedTo(), map[string]string{}
	for _, path := range files {
		moves[path] = to + path[len(from):]
	}
	if err := w.tree.Move(from, to); errors.Is(err, fs.ErrNotExist) {
		return problem.WithCode(err, problem.DeletedDuringRestore)
	} else if err != nil {
		return err
	}
	w.noteMoves(moves, moved)
	return w.save()
}

// noteMoves records that files have gone, all at once, from some paths on disk to
// others. moved is what movedTo returned before that.
func (w *WorkingCopy) noteMoves(moves, moved map[string]string) {
	origins, claimed := make(map[string]string, len(moves)), map[string]bool{}
	for from, to := range moves {
		origin, wasAdded := w.state.Added[from]
		if !wasAdded && moved[from] == "" {
			origin = from
		}
		origins[to], claimed[origin] = origin, origin != ""
	}
	for path, origin := range w.state.Added {
		if _, leaves := moves[path]; leaves {
			delete(w.state.Added, path)
		} else if claimed[origin] { // by a move that counts no longer
			w.state.Added[path] = ""
		}
	}
	for to, origin := range origins {
		delete(w.state.Removed, to)
		w.state.Added[to] = origin
	}
	w.tidyAdded()
	w.followMoves(moves)
}

// followMoves keeps track of the files that have markers, or belong to a resolution.
func (w *WorkingCopy) followMoves(moves map[string]string) {
	follow := func(paths []string) {
		for i, path := range paths {
			paths[i] = cmp.Or(moves[path], path)
		}
	}
	if follow(w.state.Marked); w.state.Resolution != nil {
		follow(w.state.Resolution.Conflicts)
		taken := lists.Set(slices.Collect(maps.Values(moves)))
		var paths []string
		for _, path := range w.state.Resolution.Paths {
			to, leaves := moves[path]
			if (leaves || taken[path]) && w.inBase(path) {
				w.state.Resolution.Vacated = append(w.state.Resolution.Vacated, path)
			}
			if leaves || !taken[path] {
				paths = append(paths, cmp.Or(to, path))
			}
		}
		w.state.Resolution.Paths = paths
	}
}

// tidyAdded drops the entries that say nothing. A new file at a path of the base
// counts as an edit, unless the base's has moved away.
func (w *WorkingCopy) tidyAdded() {
	maps.DeleteFunc(w.state.Added, func(path, origin string) bool { return path == origin })
	vacated := lists.Set(slices.Collect(maps.Values(w.state.Added)))
	maps.DeleteFunc(w.state.Added, func(path, origin string) bool { return origin == "" && w.inBase(path) && !vacated[path] })
}

// strays returns the untracked files within paths that stand where a move began.
func (w *WorkingCopy) strays(paths []string, noIgnore bool) ([]string, error) {
	var vacated []string
	for path, origin := range w.state.Added {
		if _, added := w.state.Added[origin]; origin != "" && !added && query.WithinAny(origin, paths) && w.exists(origin) && w.exists(path) {
			vacated = append(vacated, origin)
		}
	}
	if len(vacated) == 0 {
		return nil, nil
	}
	status, err := w.tree.Scan(worktree.NewIndex(), worktree.ScanOptions{
		Paths: vacated, Untracked: true, NoIgnore: noIgnore, IgnoreFiles: w.tx.Repo.IgnoreFiles(),
	})
	return status.Untracked, err
}

// movedTo maps the paths in the base of the files that the user has moved to where
// they are now.
func (w *WorkingCopy) movedTo() map[string]string {
	moved := map[string]string{}
	for path, origin := range w.state.Added {
		if origin != "" && w.exists(path) {
			moved[origin] = path
		}
	}
	return moved
}

// rebaseMoves makes the origins fit a new base, which the index already shows.
func (w *WorkingCopy) rebaseMoves(deltas []query.Delta) {
	renamed := make(map[string]string, len(deltas))
	for _, d := range deltas {
		if d.Old.Exists() {
			renamed[d.Old.Path] = d.New.Path
		}
	}
	for path, origin := range w.state.Added {
		if now, ok := renamed[origin]; ok {
			w.state.Added[path] = now
		}
	}
	w.tidyAdded()
}

// entangled returns paths with those whose changes cannot be told from theirs: the
// other end of a move, and a file that has made way for a folder.
func (w *WorkingCopy) entangled(paths []string) []string {
	if len(paths) == 0 {
		return nil
	}
	paths = slices.Clone(paths)
	chosen := lists.Set(paths)
	isChosen := func(path string) bool {
		return chosen[""] || chosen[path] || slices.ContainsFunc(query.ParentFolders(path), func(folder string) bool { return chosen[folder] })
	}
	choose := func(path string) {
		if !isChosen(path) {
			paths, chosen[path] = append(paths, path), true
		}
	}
	for done := 0; done < len(paths); {
		fresh := paths[done:]
		done = len(paths)
		for _, path := range fresh {
			for _, folder := range query.ParentFolders(path) {
				if w.inBase(folder) && !w.exists(folder) {
					choose(folder)
				}
			}
		}
		for path, origin := range w.state.Added {
			if origin != "" && (isChosen(path) || isChosen(origin)) {
				choose(path)
				choose(origin)
			}
		}
	}
	return paths
}
