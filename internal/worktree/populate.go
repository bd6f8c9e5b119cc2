package worktree

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"syscall"

	"golang.org/x/sync/errgroup"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/parallel"
)

// Populate is a faster batch for a tree that is empty, as in a clone. It builds
// the whole tree under .fvc/tmp, syncs once, and then moves what is at its top.
// So after a crash each file is whole or absent, and a batch can finish the job.
func (t *Tree) Populate(index *Index, updates []Update) ([]Warning, error) {
	jobs, err := t.makeJobs(index, updates)
	if err != nil {
		return nil, err
	}
	staged := *t
	staged.root, err = emptyScratch(t.root, t.fsys)
	if err == nil {
		defer clearFolder(t.fsys, staged.root)
		err = staged.build(jobs)
	}
	if err == nil {
		err = t.moveIn(&staged, jobs)
	}
	if err != nil {
		return nil, withWriteHint(err)
	}
	return t.recordJobs(index, jobs), nil
}

// build writes the files in place, durably.
func (t *Tree) build(jobs []*job) error {
	// Folders are made before any symlink exists, so nothing is written through one.
	e := t.newEditor()
	var batches [][]*job
	for start, i := 0, 0; i < len(jobs); i++ {
		dir := parent(jobs[i].Path)
		if jobs[i].writes() {
			if err := e.makeFolder(dir); errors.Is(err, syscall.ENAMETOOLONG) {
				jobs[i].unsupported = errTooLong
			} else if err != nil {
				return err
			} else {
				e.touched[dir] = true
			}
		}
		// Creating a file locks its folder, so each core gets a folder of its own.
		if i+1 == len(jobs) || parent(jobs[i+1].Path) != dir {
			batches, start = append(batches, jobs[start:i+1]), i+1
		}
	}
	// The largest go first, so that no core is left alone with one.
	slices.SortStableFunc(batches, func(a, b []*job) int { return len(b) - len(a) })
	if err := t.writeBatches(batches); err != nil {
		return err
	}
	var files []string
	for _, j := range jobs {
		if j.placed.kind == kindFile {
			files = append(files, j.temp)
		}
	}
	return disk.SyncAll(t.fsys, t.root, files, e.touchedNames())
}

// filesPerFlush is how many files are written between background syncs, which leave the final sync little
// to wait for.
const filesPerFlush = 4096

func (t *Tree) writeBatches(batches [][]*job) error {
	var written atomic.Int64
	var flusher errgroup.Group
	flusher.SetLimit(1)
	err := parallel.Items(batches, func(batch []*job) error {
		for _, j := range batch {
			if err := t.writeInPlace(j); err != nil {
				return err
			}
			if written.Add(1)%filesPerFlush == 0 {
				flusher.TryGo(func() error { return t.fsys.SyncVolume(t.root) })
			}
		}
		return nil
	})
	if flushErr := flusher.Wait(); err == nil && !errors.Is(flushErr, errors.ErrUnsupported) {
		return flushErr // The system may report a failed write only once.
	}
	return err
}

func (t *Tree) writeInPlace(j *job) (err error) {
	if j.Load != nil {
		if j.Mode, j.Content, err = j.Load(); err != nil {
			return err
		}
		defer func() { j.Content = nil }() // All of them together may not fit in memory.
	}
	j.temp = t.abs(j.Path)
	err = t.write(j, j.temp)
	if errors.Is(err, syscall.ENAMETOOLONG) {
		j.unsupported, err = errTooLong, j.hash()
	}
	if err == nil && j.writes() {
		j.placed, err = lstat(j.temp)
	}
	return err
}

// moveIn moves the top-level files and folders of staged into t.
func (t *Tree) moveIn(staged *Tree, jobs []*job) error {
	names, err := staged.list("")
	if err != nil {
		return err
	}
	for _, name := range names {
		if s, err := lstat(t.abs(name)); err != nil {
			return err
		} else if s.kind != kindAbsent {
			return refuse(Obstacle{name, InTheWay})
		}
		err := t.fsys.Rename(staged.abs(name), t.abs(name))
		if j := findJob(jobs, name); j != nil && err == nil {
			j.placed, err = lstat(t.abs(name)) // A rename changes a file's fingerprint.
		}
		if err != nil {
			return fmt.Errorf("write %q: %w", name, err)
		}
	}
	return t.fsys.SyncDir(t.root)
}
