package worktree

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"

	"fvc/internal/lib/problem"
	"fvc/merge"
)

// preflight is the result of checking updates against the disk: the jobs to do, and the obstacles that
// forbid them.
type preflight struct {
	*Tree
	jobs      []*job // sorted by path
	obstacles []Obstacle

	folders map[string]stat // what is where the jobs need folders
	leaving map[string]bool // the folded paths that jobs remove
}

// Check lists, in order, what would make Stage refuse. It changes no file.
//
// A missing file is no obstacle unless an update revises or moves it. Neither is one that
// already has the wanted content, so a batch can finish what Populate began.
func (t *Tree) Check(index *Index, updates []Update) ([]Obstacle, error) {
	p, err := t.preflight(index, updates)
	if err != nil {
		return nil, err
	}
	return p.obstacles, nil
}

func (t *Tree) preflight(index *Index, updates []Update) (*preflight, error) {
	jobs, err := t.makeJobs(index, updates)
	if err != nil {
		return nil, err
	}
	p := &preflight{Tree: t, jobs: jobs, folders: map[string]stat{}, leaving: map[string]bool{}}
	// Removals come first, because they clear the way for the rest.
	for _, removing := range []bool{true, false} {
		for _, j := range jobs {
			if j.Remove != removing || j.unsupported != nil {
				continue
			}
			if err := p.examine(index, j); errors.Is(err, syscall.ENAMETOOLONG) {
				j.unsupported = errTooLong
			} else if err != nil {
				return nil, fmt.Errorf("check %q: %w", j.Path, err)
			}
		}
	}
	for _, j := range jobs {
		if j.Precious && j.unsupported != nil {
			p.block(j.Path, CannotHold)
		}
		if source := findJob(jobs, j.From); source != nil && j.writes() {
			source.movesTo = j
		}
	}
	for _, j := range jobs {
		if (j.Revises || j.movesTo != nil) && j.unsupported == nil && j.found.kind == kindAbsent {
			if base, _ := index.Lookup(j.Path); !base.unsupported { // The caller has seen a file there.
				p.block(j.Path, JustSaved)
			}
		}
	}
	slices.SortStableFunc(p.obstacles, func(a, b Obstacle) int { return strings.Compare(a.Path, b.Path) })
	p.obstacles = slices.CompactFunc(p.obstacles, func(a, b Obstacle) bool { return a.Path == b.Path })
	return p, nil
}

// makeJobs validates and sorts updates, and marks those the disk cannot hold.
func (t *Tree) makeJobs(index *Index, updates []Update) ([]*job, error) {
	jobs, storage := make([]*job, len(updates)), make([]job, len(updates))
	for i := range updates {
		u := &updates[i]
		if err := merge.ValidPath(u.Path); err != nil {
			return nil, err
		}
		if !u.Remove && (u.Content == nil && u.Load == nil || u.Mode > Symlink) {
			return nil, fmt.Errorf("the update of %q lacks content or a valid mode", u.Path)
		}
		jobs[i] = &storage[i]
		jobs[i].Update, jobs[i].unsupported = u, t.checkName(u.Path)
	}
	slices.SortFunc(jobs, func(a, b *job) int { return strings.Compare(a.Path, b.Path) })
	for i, j := range jobs {
		if i > 0 && jobs[i-1].Path == j.Path {
			return nil, fmt.Errorf("%q is updated twice", j.Path)
		}
		if j.Remove || i > 0 && !jobs[i-1].Remove && parent(jobs[i-1].Path) == parent(j.Path) {
			continue
		}
		for dir := range parents(j.Path) {
			if other := findJob(jobs, dir); other != nil && !other.Remove {
				return nil, fmt.Errorf("%q cannot be both a file and a folder", dir)
			}
		}
	}
	t.markUnsupported(index)
	t.markCollisions(index, jobs)
	return jobs, nil
}

func findJob(jobs []*job, path string) *job {
	i, ok := slices.BinarySearchFunc(jobs, path, func(j *job, path string) int { return strings.Compare(j.Path, path) })
	if !ok {
		return nil
	}
	return jobs[i]
}

// markCollisions marks a job as unsupported if the disk would take its path for that of another file,
// which differs only in case or Unicode form. Files that are there already take precedence.
func (t *Tree) markCollisions(index *Index, jobs []*job) {
	if !t.limits.has(FoldsCase | FoldsUnicode) {
		return
	}
	names := newSpellings(t.limits)
	for e := range index.All() {
		switch j := findJob(jobs, e.Path); {
		case j == nil || !j.Remove:
			if !e.unsupported {
				names.claim(e.Path)
			}
		case e.unsupported:
			j.unsupported = errCannotHold // The file that the disk finds under this name is another one.
		}
	}
	for _, j := range jobs {
		if !j.Remove && j.unsupported == nil {
			if rival := names.claim(j.Path); rival != "" {
				j.unsupported = errCollides(rival)
			}
		}
	}
}

func (p *preflight) block(path string, why Hindrance) {
	p.obstacles = append(p.obstacles, Obstacle{path, why})
}

// examine looks at what is on disk where a job works.
func (p *preflight) examine(index *Index, j *job) (err error) {
	for dir := range parents(j.Path) {
		s, ok := p.folders[dir]
		if !ok {
			if s, err = lstat(p.abs(dir)); err != nil {
				return err
			}
			p.folders[dir] = s
		}
		if s.kind != kindFolder {
			if s.kind != kindAbsent && !j.Remove && !p.leaving[p.limits.fold(dir)] {
				p.block(dir, InTheWay)
			}
			return nil
		}
	}
	if !j.Remove && p.leaving[p.limits.fold(j.Path)] {
		return nil // Only the spelling changes.
	}
	if j.found, err = lstat(p.abs(j.Path)); err != nil {
		return err
	}
	switch {
	case j.found.trackable():
		return p.examineFile(index, j)
	case j.Remove || j.found.kind == kindAbsent:
	case j.found.kind == kindSpecial:
		p.block(j.Path, InTheWay)
	case p.holdsCurrentFolder(j.Path):
		p.block(j.Path, CurrentFolder)
	default:
		return p.examineFolder(j.Path)
	}
	return nil
}

func (p *preflight) examineFile(index *Index, j *job) error {
	base, tracked := index.Lookup(j.Path)
	if j.Remove && !tracked && !j.Overwrite {
		return nil // It is not ours to remove.
	}
	j.discard = j.Overwrite || tracked && p.compare(&base, j.found) == unchanged
	if j.Remove {
		p.leaving[p.limits.fold(j.Path)] = true // If it may not, that is the obstacle.
	}
	if j.discard {
		return nil
	}
	found, err := p.hashFile(j.Path, base.Mode)
	if errors.Is(err, os.ErrPermission) {
		return problem.WithHint(err, "make it readable or move it away, then try again")
	} else if err != nil {
		return err
	}
	j.discard = tracked && found.sameContent(base)
	if j.discard {
		return nil
	}
	if !j.Remove {
		if err := j.hash(); err != nil {
			return err
		}
		found.Mode = p.limits.mode(j.found, j.Mode)
		j.done = found.sameContent(j.written)
		if j.done {
			return nil
		}
	}
	if tracked {
		p.block(j.Path, Uncommitted)
	} else {
		p.block(j.Path, InTheWay)
	}
	return nil
}

// examineFolder checks a folder that a file is to replace. Anything in it that no job removes is an
// obstacle.
func (p *preflight) examineFolder(dir string) error {
	names, err := p.list(dir)
	if err != nil {
		return err
	}
	for _, name := range names {
		path := join(dir, name)
		s, err := lstat(p.abs(path))
		switch {
		case err != nil:
			return err
		case s.kind == kindFolder && merge.ValidPath(path) == nil:
			if err := p.examineFolder(path); err != nil {
				return err
			}
		case !p.leaving[p.limits.fold(path)]:
			p.block(path, InTheWay)
		}
	}
	return nil
}

// requireWritable checks that the folders to be changed are writable. A lack of permission is the
// likeliest error to persist, so it is better found before the batch is recorded.
func (p *preflight) requireWritable() error {
	checked := map[string]bool{}
	for _, j := range p.jobs {
		if !j.writes() && !j.discard {
			continue
		}
		deepest := ""
		for dir := range parents(j.Path) {
			if p.folders[dir].kind == kindFolder {
				deepest = dir
			}
		}
		if !checked[deepest] {
			if err := checkWritable(p.abs(deepest)); err != nil {
				return fmt.Errorf("change %q: %w", j.Path, err)
			}
			checked[deepest] = true
		}
	}
	return nil
}

// holdsCurrentFolder reports whether the process stands in dir or below it.
func (t *Tree) holdsCurrentFolder(dir string) bool {
	current, ok := t.currentFolder()
	return ok && within(t.limits.fold(current), t.limits.fold(dir))
}
