package worktree

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/parallel"
)

// Batch is a set of updates that are staged: their content and a journal are durable in .fvc/incoming, and
// no file of the tree has changed yet. Once the caller has durably recorded the batch's number, a crash
// cannot leave it half done, because Unfinished finds it again.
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
	p, err := t.preflight(index, updates)
	if err != nil {
		return nil, err
	}
	if len(p.obstacles) > 0 {
		return nil, refuse(p.obstacles...)
	}
	b := &Batch{Note: note, tree: t, number: number, jobs: p.jobs}
	err = p.requireWritable()
	if err == nil {
		err = b.stage(index)
	}
	if err == nil { // Staging can take minutes, in which the user may have saved a file.
		err = t.requireUnchanged(p.jobs)
	}
	if err != nil {
		b.drop()
		return nil, withWriteHint(err)
	}
	b.Skipped = t.recordJobs(index, p.jobs)
	return b, nil
}

func (b *Batch) stage(index *Index) error {
	t, folder := b.tree, b.tree.incoming()
	b.drop()
	if err := disk.MkdirAll(t.fsys, folder, 0o777); err != nil {
		return err
	}
	for i, j := range b.jobs {
		j.temp = b.staged(strconv.Itoa(i))
	}
	if err := parallel.Items(b.jobs, func(j *job) error {
		t.hashReplaced(index, j)
		if err := t.write(j, j.temp); err != nil {
			return err
		}
		return t.copyOriginal(index, j)
	}); err != nil {
		return err
	}
	if err := b.writeJournal(); err != nil {
		return err
	}
	files := []string{b.journal()}
	for _, j := range b.jobs {
		if j.writes() && !t.isSymlink(j.Mode) { // A symlink is synced through its folder.
			files = append(files, j.temp)
		}
		if j.copied {
			files = append(files, j.original())
		}
	}
	return disk.SyncAll(t.fsys, t.root, files, []string{folder, filepath.Dir(folder)})
}

// Hashes returns the hash of each file that the batch writes, by its path.
func (b *Batch) Hashes() map[string]Hash {
	hashes := map[string]Hash{}
	for _, j := range b.jobs {
		if !j.Remove {
			hashes[j.Path] = j.written.Hash
		}
	}
	return hashes
}

// hashReplaced records the hash and mode of the file that a job will overwrite or remove.
func (t *Tree) hashReplaced(index *Index, j *job) {
	base, _ := index.Lookup(j.Path)
	j.replacedMode = t.limits.mode(j.found, base.Mode)
	if j.discard && j.found.matches(base.Fingerprint) {
		j.replaced = base.Hash
	} else if j.discard {
		found, _ := t.hashFile(j.Path, Regular) // What cannot be read will count as changed.
		j.replaced = found.Hash
	}
}

// maxOriginal is the size of the largest file that copyOriginal copies.
const maxOriginal = 1 << 20

// copyOriginal saves a copy of a file with uncommitted edits that a job is about to overwrite, since
// history does not have that content. If the user saves the file again meanwhile, the copy is the base for
// merging the two.
func (t *Tree) copyOriginal(index *Index, j *job) error {
	base, _ := index.Lookup(j.Path)
	j.copied = j.Revises && j.writes() && j.discard && j.replaced != base.Hash && j.found.kind == kindFile &&
		j.found.size <= maxOriginal
	if !j.copied {
		return nil
	}
	return t.write(&job{Update: &Update{Path: j.Path, Content: t.Stream(j.Path)}}, j.original())
}

// mayDiscard reports whether the file at a job's path, whose metadata is now s, is absent or still has the
// content that the job meant to overwrite or remove.
func (t *Tree) mayDiscard(j *job, s stat) bool {
	if s == j.found || s.kind == kindAbsent {
		return true
	}
	if s.kind != j.found.kind || s.executable != j.found.executable {
		return false
	}
	found, err := t.hashFile(j.Path, Regular) // Removing another hard link changes the metadata too.
	return err == nil && found.Hash == j.replaced
}

func (t *Tree) requireUnchanged(jobs []*job) error {
	for _, j := range jobs {
		if !j.discard {
			continue
		}
		s, err := t.statPath(j.Path)
		if err != nil {
			return err
		}
		deleted := s.kind == kindAbsent && j.successor() != nil
		if deleted || !t.mayDiscard(j, s) || j.Overwrite && j.Seen != (Hash{}) && j.Seen != j.replaced {
			return refuse(Obstacle{j.Path, JustSaved})
		}
	}
	return nil
}

// Install changes the files, durably, and returns the updates that it left out
// because the user has changed their paths meanwhile. The batch stays unfinished
// until Close. After an error each file is whole, old or new.
func (b *Batch) Install(index *Index) ([]Unplaced, error) {
	if err := b.tree.install(b.jobs, b.resumed); err != nil {
		return nil, withWriteHint(err)
	}
	b.tree.recordFingerprints(index, b.jobs)
	return b.unplaced(), nil
}

// install removes what must go and moves the staged files into place. It looks at
// each path once more just before, since the user may be saving files all along.
func (t *Tree) install(jobs []*job, resumed bool) error {
	e := t.newEditor()
	var removed []string
	for _, j := range jobs {
		if j.discard && (!j.writes() || j.movesTo != nil) {
			if err := e.discard(j); err != nil {
				return err
			}
		}
		if j.Remove && j.unsupported == nil || j.discard && !j.writes() {
			removed = append(removed, j.Path)
		}
	}
	// On a disk that ignores case or Unicode form, pruning first lets a folder come back in a new spelling.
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
	err := eachWrite(jobs, e.makeFolderFor)
	if err == nil && (e.madeFolders || resumed) {
		err = e.sync() // A file that is renamed into a folder would be lost with it.
	}
	if err == nil {
		err = eachWrite(jobs, e.moveIntoPlace)
	}
	if err != nil {
		return err
	}
	e.prune(removed)
	return e.sync()
}

// eachWrite calls step for each job that writes a file. A job that meets an obstacle is marked as blocked,
// and the others go on.
func eachWrite(jobs []*job, step func(*job) error) error {
	for _, j := range jobs {
		if j.writes() && !j.blocked {
			err := step(j)
			_, j.blocked = errors.AsType[*ObstacleError](err)
			if err != nil && !j.blocked {
				return err
			}
		}
	}
	return nil
}

// discard removes the file at a job's path, unless the job will overwrite it anyway. If the file was to be
// moved and the user has deleted it, the job that writes it under its new name is blocked.
func (e *editor) discard(j *job) error {
	s, err := e.statPath(j.Path)
	if err == nil && s.kind == kindAbsent && j.movesTo != nil {
		j.movesTo.blocked = true
	}
	if err != nil || s.kind == kindAbsent || j.writes() {
		return err
	}
	j.blocked = !e.mayDiscard(j, s)
	if j.blocked {
		return nil
	}
	return e.remove(j.Path)
}

// revisesInPlace reports whether the job writes the next version of the file at its own path.
func (j *job) revisesInPlace() bool { return j.discard && j.successor() == j }

// makeFolderFor makes the folder for a job's file. It refuses if the user has deleted that file meanwhile,
// so as not to bring back a deleted folder.
func (e *editor) makeFolderFor(j *job) error {
	if j.revisesInPlace() && !e.real[parent(j.Path)] {
		if s, err := e.statPath(j.Path); err == nil && s.kind == kindAbsent {
			return refuse(Obstacle{j.Path, JustSaved})
		}
	}
	return e.makeFolder(parent(j.Path))
}

// moveIntoPlace renames a job's staged file to its path, unless the user has changed what is there.
func (e *editor) moveIntoPlace(j *job) error {
	name := e.abs(j.Path)
	s, err := lstat(name)
	if err == nil && s.kind == kindAbsent && j.revisesInPlace() {
		return refuse(Obstacle{j.Path, JustSaved})
	}
	if err == nil && s.kind == kindFolder {
		err = e.removeEmptyFolders(j.Path)
	} else if s.kind != kindAbsent && (!j.discard || !e.mayDiscard(j, s)) {
		return refuse(Obstacle{j.Path, InTheWay})
	}
	if err != nil {
		return fmt.Errorf("make room for %q: %w", j.Path, err)
	}
	err = e.fsys.Rename(j.temp, name)
	if err == nil {
		e.touched[parent(j.Path)] = true
		j.placed, err = lstat(name)
	}
	if err != nil {
		return fmt.Errorf("write %q: %w", j.Path, err)
	}
	return nil
}
