// Package disktest provides a disk.FS that can simulate failing writes and power cuts.
//
// Changes go to a real folder, where the code under test reads them. The FS also keeps a model of
// what POSIX guarantees to be durable: a file's bytes once the file is synced, and a name once its
// folder is. Any other change may be lost, in any order.
package disktest

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"fvc/internal/lib/disk"
)

// FS is a disk.FS for the files under one folder. It never syncs the real disk.
type FS struct {
	mu          sync.Mutex
	root        string
	top         *node
	nameChanges []*nameChange // all changes of names, in order

	steps, from, to int // the steps counted so far, and the range of them that fails
	failure         error
}

// node models a file, a folder or a symlink, independently of its names, as an inode does.
type node struct {
	mode   fs.FileMode
	synced []byte  // the durable content; for a symlink, its target
	writes []write // those since the last sync
	// A folder's entries, now and when the FS was made.
	names, initialNames map[string]*node
}

// write is an unsynced write of data at an offset or, with truncate, a truncation to that offset.
type write struct {
	at       int64
	data     []byte
	truncate bool
}

// nameChange is an atomic change to the entries of folders. A rename has two links, and any other
// change has one.
type nameChange struct {
	links  []link
	synced bool
}

// link sets or removes one entry of a folder.
type link struct {
	dir  *node
	name string
	to   *node // nil removes the name
}

// New returns an FS for the folder root. Everything that is there already counts as durable.
func New(root string) (*FS, error) {
	root, err := filepath.EvalSymlinks(root)
	if err != nil {
		return nil, err
	}
	top, err := load(root)
	return &FS{root: root, top: top}, err
}

// Fail resets the count of steps, and makes the steps numbered from through to fail with err. Each
// change or sync is one step, and the first is number 1. If the first step to fail is a write, half
// of it is written.
func (f *FS) Fail(from, to int, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.steps, f.from, f.to, f.failure = 0, from, to, err
}

// Steps returns the number of changes and syncs that were tried since Fail.
func (f *FS) Steps() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.steps
}

// step counts one step, and runs do unless the step is to fail.
func (f *FS) step(op, name string, do func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.steps++
	if f.steps >= f.from && f.steps <= f.to {
		return &fs.PathError{Op: op, Path: name, Err: f.failure}
	}
	return do()
}

// find returns the node at a path, or nil.
func (f *FS) find(name string) *node {
	rest, ok := strings.CutPrefix(name, f.root)
	if !ok {
		return nil
	}
	n := f.top
	for part := range strings.FieldsFuncSeq(rest, func(r rune) bool { return r == filepath.Separator }) {
		n = n.names[part]
		if n == nil {
			break
		}
	}
	return n
}

func (f *FS) linkTo(name string, to *node) link {
	return link{f.find(filepath.Dir(name)), filepath.Base(name), to}
}

// recordNames adds a change of names to the model. If the real change failed with err, it returns
// that instead.
func (f *FS) recordNames(err error, links ...link) error {
	if err != nil {
		return err
	}
	for _, l := range links {
		if l.dir == nil {
			return errors.New("disktest: a folder was made behind the seam's back")
		}
		l.dir.names[l.name] = l.to
	}
	f.nameChanges = append(f.nameChanges, &nameChange{links: links})
	return nil
}

// OpenFile implements disk.FS.
func (f *FS) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	if flag == os.O_RDONLY {
		return disk.OS{}.OpenFile(name, flag, perm)
	}
	opened := &file{fsys: f, name: name}
	if err := f.step("open", name, func() (err error) {
		if opened.File, err = (disk.OS{}).OpenFile(name, flag, perm); err != nil {
			return err
		}
		opened.node = f.find(name)
		if opened.node == nil {
			opened.node = &node{mode: perm}
			return f.recordNames(nil, f.linkTo(name, opened.node))
		}
		if flag&os.O_TRUNC != 0 {
			opened.node.writes = append(opened.node.writes, write{truncate: true})
		}
		return nil
	}); err != nil {
		return nil, err
	}
	return opened, nil
}

// Rename implements disk.FS.
func (f *FS) Rename(from, to string) error {
	return f.step("rename", from, func() error {
		return f.recordNames(os.Rename(from, to), f.linkTo(from, nil), f.linkTo(to, f.find(from)))
	})
}

// Remove implements disk.FS.
func (f *FS) Remove(name string) error {
	return f.step("remove", name, func() error { return f.recordNames(os.Remove(name), f.linkTo(name, nil)) })
}

// Mkdir implements disk.FS.
func (f *FS) Mkdir(name string, perm fs.FileMode) error {
	return f.step("mkdir", name, func() error {
		dir := &node{mode: fs.ModeDir | perm, names: map[string]*node{}}
		return f.recordNames(os.Mkdir(name, perm), f.linkTo(name, dir))
	})
}

// Symlink implements disk.FS.
func (f *FS) Symlink(target, name string) error {
	return f.step("symlink", name, func() error {
		symlink := &node{mode: fs.ModeSymlink, synced: []byte(target)}
		return f.recordNames(os.Symlink(target, name), f.linkTo(name, symlink))
	})
}

// SyncDir implements disk.FS.
func (f *FS) SyncDir(name string) error {
	return f.step("sync", name, func() error {
		dir := f.find(name)
		inDir := func(l link) bool { return l.dir == dir }
		for _, change := range f.nameChanges {
			change.synced = change.synced || slices.ContainsFunc(change.links, inDir)
		}
		_, err := os.Stat(name)
		return err
	})
}

// SyncVolume implements disk.FS. It is unsupported, so that callers must sync each file and folder,
// and tests notice if they miss one.
func (f *FS) SyncVolume(string) error { return errors.ErrUnsupported }

// file is an open file of an FS. It records its writes in the model.
type file struct {
	disk.File
	fsys   *FS
	node   *node
	name   string
	offset int64
}

func (f *file) WriteAt(p []byte, at int64) (n int, err error) {
	do := func() error {
		f.node.writes = append(f.node.writes, write{at: at, data: slices.Clone(p)})
		n, err = f.File.WriteAt(p, at)
		return err
	}
	failure := f.fsys.step("write", f.name, do)
	f.fsys.mu.Lock()
	defer f.fsys.mu.Unlock()
	if failure != nil && f.fsys.steps == f.fsys.from {
		p = p[:len(p)/2]
		_ = do()
	}
	return n, failure
}

func (f *file) Write(p []byte) (int, error) {
	n, err := f.WriteAt(p, f.offset)
	f.offset += int64(n)
	return n, err
}

func (f *file) Truncate(size int64) error {
	return f.fsys.step("truncate", f.name, func() error {
		f.node.writes = append(f.node.writes, write{at: size, truncate: true})
		return f.File.Truncate(size)
	})
}

func (f *file) Sync() error {
	return f.fsys.step("sync", f.name, func() error {
		for _, w := range f.node.writes {
			f.node.synced = w.applyTo(f.node.synced)
		}
		f.node.writes = nil
		return nil
	})
}
