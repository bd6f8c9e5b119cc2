package worktree

import (
	"errors"
	"syscall"

	"fvc/internal/disk"
)

// Populate is a faster Apply for a tree that is empty, as in a clone. It writes
// in place and syncs once, so after an error the caller must discard the tree.
func (t *Tree) Populate(index *Index, updates []Update) ([]Warning, error) {
	jobs, err := t.makeJobs(index, updates)
	if err != nil {
		return nil, err
	}
	// Folders are made before any symlink exists, so nothing is written through one.
	e := t.newEditor()
	var batches [][]*job
	for start, i := 0, 0; i < len(jobs); i++ {
		dir := parent(jobs[i].Path)
		if jobs[i].writes() {
			if err := e.makeFolder(dir); errors.Is(err, syscall.ENAMETOOLONG) {
				jobs[i].unheld = errTooLong
			} else if err != nil {
				return nil, withWriteHint(err)
			}
			e.touched[dir] = true
		}
		// Creating a file locks its folder, so each core gets a folder of its own.
		if i+1 == len(jobs) || parent(jobs[i+1].Path) != dir {
			batches, start = append(batches, jobs[start:i+1]), i+1
		}
	}
	if err := inParallel(batches, t.writeInPlace); err != nil {
		return nil, withWriteHint(err)
	}
	var files []string
	for _, j := range jobs {
		if j.placed.kind == kindFile {
			files = append(files, j.temp)
		}
	}
	if err := disk.SyncAll(t.fsys, t.root, files, e.touchedNames()); err != nil {
		return nil, withWriteHint(err)
	}
	return t.recordJobs(index, jobs), nil
}

func (t *Tree) writeInPlace(jobs []*job) error {
	for _, j := range jobs {
		j.temp = t.abs(j.Path)
		err := t.write(j, j.temp)
		if errors.Is(err, syscall.ENAMETOOLONG) {
			j.unheld, err = errTooLong, j.hash()
		}
		if err == nil && j.writes() {
			j.placed, err = lstat(j.temp)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
