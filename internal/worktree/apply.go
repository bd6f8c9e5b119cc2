package worktree

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"fvc/internal/disk"
	"fvc/internal/parallel"
)

// Batch is updates that are ready to take effect, with their content and a
// journal durable in .fvc/incoming. Once its caller has recorded its number
// durably, no crash can leave it half done: Unfinished finds it again.
type Batch struct {
	// Note is the caller's own, and outlives a crash.
	Note []byte
	// Skipped lists the files that this disk cannot hold.
	Skipped []Warning

	tree    *Tree
	number  int
	jobs    []*job
	resumed bool // a run that died may have changed folders, and not synced them
}

// Stage prepares updates, and records them in the index. It changes no file of
// the tree. If Check would find obstacles it returns an *ObstacleError.
func (t *Tree) Stage(index *Index, updates []Update, number int, note []byte) (*Batch, error) {
	p, err := t.plan(index, updates)
	if err != nil {
		return nil, err
	}
	if len(p.obstacles) > 0 {
		return nil, refuse(p.obstacles...)
	}
	b := &Batch{Note: note, tree: t, number: number, jobs: p.jobs}
	if err = p.requireWritable(); err == nil {
		err = b.stage(index)
	}
	if err == nil { // Staging can take minutes, in which the user may have saved a file.
		err = t.requireUnchanged(p.jobs)
	}
	if err != nil {
		t.DropStaged()
		return nil, withWriteHint(err)
	}
	b.Skipped = t.recordJobs(index, p.jobs)
	return b, nil
}

func (b *Batch) stage(index *Index) error {
	t, folder := b.tree, b.tree.incoming()
	t.DropStaged()
	if err := disk.MkdirAll(t.fsys, folder, 0o777); err != nil {
		return err
	}
	for i, j := range b.jobs {
		j.temp = filepath.Join(folder, strconv.Itoa(i))
	}
	if err := parallel.Items(b.jobs, func(j *job) error {
		if base, _ := index.Lookup(j.Path); j.discard && j.found.matches(base.Token) {
			j.replaced = base.Hash
		} else if j.discard {
			found, _ := t.describe(j.Path, Regular) // What cannot be read will count as changed.
			j.replaced = found.Hash
		}
		return t.write(j, j.temp)
	}); err != nil {
		return err
	}
	if err := b.writeJournal(); err != nil {
		return err
	}
	files := []string{t.journal(b.number)}
	for _, j := range b.jobs {
		if j.writes() && !t.isSymlink(j.Mode) { // A symlink is synced through its folder.
			files = append(files, j.temp)
		}
	}
	return disk.SyncAll(t.fsys, t.root, files, []string{folder, filepath.Dir(folder)})
}

// changedSincePlan returns the jobs whose files are no longer the ones that may go.
func (t *Tree) changedSincePlan(jobs []*job) (changed []*job, err error) {
	for _, j := range jobs {
		if j.discard {
			if s, err := t.statPath(j.Path); err != nil {
				return nil, err
			} else if s != j.found && s.kind != kindAbsent {
				changed = append(changed, j)
			}
		}
	}
	return changed, nil
}

func (t *Tree) requireUnchanged(jobs []*job) error {
	changed, err := t.changedSincePlan(jobs)
	if len(changed) > 0 {
		return refuse(Obstacle{changed[0].Path, Uncommitted})
	}
	return err
}

// Install changes the files, durably, and returns the updates that it left out
// because the user has changed their paths meanwhile. After an error the batch
// is unfinished, and each file is whole, old or new.
func (b *Batch) Install(index *Index) ([]Unplaced, error) {
	changed, err := b.tree.changedSincePlan(b.jobs)
	for _, j := range changed {
		j.discard, j.blocked = false, true
	}
	if err == nil {
		err = b.tree.install(b.jobs, b.resumed)
	}
	if err != nil {
		return nil, withWriteHint(err)
	}
	b.tree.recordTokens(index, b.jobs)
	unplaced, err := b.close()
	return unplaced, withWriteHint(err)
}

// install removes what must go and moves the staged files into place.
func (t *Tree) install(jobs []*job, resumed bool) error {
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
		if j.done || resumed {
			e.touchParents(j.Path)
		}
	}
	err := eachWrite(jobs, func(j *job) error { return e.makeFolder(parent(j.Path)) })
	if err == nil && (e.madeFolders || resumed) {
		err = e.sync() // A file that is renamed into a folder would be lost with it.
	}
	if err == nil {
		err = eachWrite(jobs, e.place)
	}
	if err != nil {
		return err
	}
	e.prune(removed)
	return e.sync()
}

// eachWrite does a step of the jobs that write. One that meets an obstacle is blocked.
func eachWrite(jobs []*job, step func(*job) error) error {
	for _, j := range jobs {
		if j.writes() && !j.blocked {
			err := step(j)
			if _, j.blocked = errors.AsType[*ObstacleError](err); err != nil && !j.blocked {
				return err
			}
		}
	}
	return nil
}

func (e *editor) place(j *job) error {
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
