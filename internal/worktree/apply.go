package worktree

import (
	"fmt"
	"path/filepath"
	"strconv"

	"fvc/internal/disk"
	"fvc/internal/parallel"
)

// Apply carries out updates, records them in the index, and returns warnings
// for the files that this disk cannot hold. If Check would find obstacles it
// changes nothing and returns an *ObstacleError.
//
// All new content is durable under .fvc/tmp before the first file is touched,
// so a full disk or a failing Content changes nothing, and after a crash each
// file is whole, old or new. When Apply returns nil the changes are durable.
// After an error the index still describes the old base version.
func (t *Tree) Apply(index *Index, updates []Update) ([]Warning, error) {
	if len(updates) == 0 {
		return nil, nil
	}
	p, err := t.plan(index, updates)
	if err != nil {
		return nil, err
	}
	if len(p.obstacles) > 0 {
		return nil, refuse(p.obstacles...)
	}
	scratch, err := emptyScratch(t.root, t.fsys)
	if err == nil {
		defer clearFolder(t.fsys, scratch)
		err = t.stage(scratch, p.jobs)
	}
	if err == nil {
		err = t.install(p.jobs)
	}
	if err != nil {
		return nil, withWriteHint(err)
	}
	return t.recordJobs(index, p.jobs), nil
}

// stage writes the new content to temporary files, durably.
func (t *Tree) stage(scratch string, jobs []*job) error {
	for i, j := range jobs {
		j.temp = filepath.Join(scratch, strconv.Itoa(i))
	}
	if err := parallel.Items(jobs, func(j *job) error { return t.write(j, j.temp) }); err != nil {
		return err
	}
	var files, dirs []string
	for _, j := range jobs {
		switch {
		case j.writes() && t.isSymlink(j.Mode):
			dirs = []string{scratch} // A symlink is synced through its folder.
		case j.writes():
			files = append(files, j.temp)
		}
	}
	return disk.SyncAll(t.fsys, t.root, files, dirs)
}

// install removes what must go and moves the staged files into place.
func (t *Tree) install(jobs []*job) error {
	// Staging can take minutes, in which the user may have saved a file.
	for _, j := range jobs {
		if j.discard {
			if s, err := t.statPath(j.Path); err != nil {
				return err
			} else if s != j.found && s.kind != kindAbsent {
				return refuse(Obstacle{j.Path, Uncommitted})
			}
		}
	}
	e := t.newEditor()
	var removed []string
	for _, j := range jobs {
		if j.discard && !j.writes() {
			if err := e.remove(j.Path); err != nil {
				return err
			}
		}
		if j.Remove && j.unheld == nil || j.discard && !j.writes() {
			removed = append(removed, j.Path)
		}
	}
	// Where folders fold, pruning first lets one come back in a new spelling.
	// Elsewhere it would only cost a refilled folder its permissions.
	if t.limits.has(FoldsCase | FoldsUnicode) {
		e.prune(removed)
		removed = nil
	}
	for _, j := range jobs {
		if j.writes() {
			if err := e.place(j); err != nil {
				return err
			}
		} else if j.done {
			e.touchParents(j.Path) // The run that put it there may have died before its sync.
		}
	}
	e.prune(removed)
	return e.sync()
}

func (e *editor) place(j *job) error {
	if err := e.makeFolder(parent(j.Path)); err != nil {
		return err
	}
	name := e.abs(j.Path)
	if !j.discard {
		s, err := lstat(name)
		if err == nil && s.kind == kindFolder {
			err = e.removeEmptyFolders(j.Path)
		} else if s.kind != kindAbsent {
			return refuse(Obstacle{j.Path, InTheWay})
		}
		if err != nil {
			return fmt.Errorf("make room for %q: %w", j.Path, err)
		}
	}
	err := e.fsys.Rename(j.temp, name)
	if err == nil {
		e.touched[parent(j.Path)] = true
		j.placed, err = lstat(name)
	}
	if err != nil {
		return fmt.Errorf("write %q: %w", j.Path, err)
	}
	return nil
}
