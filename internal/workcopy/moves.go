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

// An uncommitted move is an entry of repo.WorkState.Added. Its key is the file's path on disk (the
// destination), and its value is the file's path in the base (the origin). The base may have another
// file at the destination. A move counts only while a file is at its destination. A file that appears
// at the origin is untracked, unless that path has an entry of its own.

// Move renames a tracked file, or a folder that holds tracked files.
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
	w.decide(query.OfName, func(path string) bool { return moves[path] != "" })
	w.noteMoves(moves, moved)
	return w.save()
}

// noteMoves records that files have been moved, all at once, from the keys of moves to its values. moved
// is what movedTo returned before they were.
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
		} else if claimed[origin] { // An earlier move of the same file no longer counts.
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

// followMoves updates the paths of the files that have conflict markers or belong to a resolution.
func (w *WorkingCopy) followMoves(moves map[string]string) {
	follow := func(paths []string) {
		for i, path := range paths {
			paths[i] = cmp.Or(moves[path], path)
		}
	}
	follow(w.state.Marked)
	for i, c := range w.collided.files {
		w.collided.files[i].Path = cmp.Or(moves[c.Path], c.Path)
	}
	if w.state.Resolution != nil {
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

// tidyAdded drops the redundant entries of Added: a move of a file to its own path, and an addition at a
// path of the base. The latter is just an edit, unless the base's file has been moved away.
func (w *WorkingCopy) tidyAdded() {
	maps.DeleteFunc(w.state.Added, func(path, origin string) bool { return path == origin })
	vacated := lists.Set(slices.Collect(maps.Values(w.state.Added)))
	maps.DeleteFunc(w.state.Added, func(path, origin string) bool {
		return origin == "" && w.inBase(path) && !vacated[path]
	})
}

// untrackedAtMoveOrigins returns the untracked files within paths that stand where a move began.
func (w *WorkingCopy) untrackedAtMoveOrigins(paths []string, noIgnore bool) ([]string, error) {
	var vacated []string
	for path, origin := range w.state.Added {
		_, added := w.state.Added[origin]
		if origin != "" && !added && query.WithinAny(origin, paths) && w.exists(origin) && w.exists(path) {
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

// updateMoveOrigins changes the origins of uncommitted moves to their paths in a new base. The index must
// describe that base already.
func (w *WorkingCopy) updateMoveOrigins(deltas []query.Delta) {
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

// withRelatedPaths returns paths together with those whose changes cannot be separated from theirs: the
// other end of a move, and a file that a folder has replaced.
func (w *WorkingCopy) withRelatedPaths(paths []string) []string {
	if len(paths) == 0 {
		return nil
	}
	paths = slices.Clone(paths)
	chosen := lists.Set(paths)
	isChosen := func(path string) bool {
		return chosen[""] || chosen[path] || slices.ContainsFunc(query.ParentFolders(path), func(folder string) bool {
			return chosen[folder]
		})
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
