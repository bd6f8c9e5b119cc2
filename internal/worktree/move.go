package worktree

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"fvc/internal/lib/problem"
)

// Remove deletes files and symlinks, and the folders that this empties. Unless
// force is set it deletes nothing, and returns an *ObstacleError, if one of them
// differs from the base version or is not in it. The index is left alone, so the
// files read as Missing.
func (t *Tree) Remove(index *Index, paths []string, force bool) error {
	var updates []Update
	seen := map[string]bool{}
	for _, path := range paths {
		if !seen[path] {
			updates = append(updates, Update{Path: path, Remove: true, Overwrite: force})
		}
		seen[path] = true
	}
	p, err := t.preflight(index, updates)
	if err != nil {
		return err
	}
	var obstacles []Obstacle
	for _, j := range p.jobs {
		if j.found.trackable() && !j.discard {
			obstacles = append(obstacles, Obstacle{j.Path, Uncommitted})
		}
		t.hashReplaced(index, j)
	}
	if len(obstacles) > 0 {
		return problem.WithCode(&ObstacleError{obstacles}, problem.RemovalWouldLose)
	}
	err = p.requireWritable()
	if err == nil {
		err = t.requireUnchanged(p.jobs)
	}
	if err == nil {
		err = t.install(p.jobs, false)
	}
	if i := slices.IndexFunc(p.jobs, func(j *job) bool { return j.blocked }); err == nil && i >= 0 {
		return problem.WithCode(&ObstacleError{[]Obstacle{{p.jobs[i].Path, JustSaved}}}, problem.SavedDuringRemoval)
	}
	return withWriteHint(err)
}

// Move renames a file, symlink or folder, making and pruning folders as needed.
// It never overwrites. The index is left alone.
func (t *Tree) Move(from, to string) error {
	if err := t.move(from, to); err != nil {
		return withWriteHint(fmt.Errorf("move %q to %q: %w", from, to, err))
	}
	return nil
}

func (t *Tree) move(from, to string) error {
	if err := errors.Join(t.checkPath(from), t.checkPath(to)); err != nil {
		return err
	}
	source, err := t.statPath(from)
	if err != nil {
		return err
	}
	target, err := t.statPath(to)
	respelled := from != to && t.limits.fold(from) == t.limits.fold(to) &&
		(target == source || target.kind == kindAbsent)
	switch {
	case err != nil:
		return err
	case source.kind == kindAbsent:
		return problem.WithHint(fs.ErrNotExist, "check the spelling of %q", from)
	case respelled:
	case target.kind != kindAbsent:
		return problem.WithHint(fs.ErrExist, "choose another name, or remove %q first", to)
	case within(t.limits.fold(to), t.limits.fold(from)):
		return problem.WithHint(errors.New("it cannot move into itself"), "choose a place outside %q", from)
	}
	e := t.newEditor()
	if err := e.makeFolder(parent(to)); err != nil {
		return err
	}
	if err := t.fsys.Rename(t.abs(from), t.abs(to)); err != nil {
		e.prune([]string{to})
		return err
	}
	e.touched[parent(from)], e.touched[parent(to)] = true, true
	e.prune([]string{from})
	return e.sync()
}
