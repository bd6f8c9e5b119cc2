// Package disktest is a disk.FS on which writes fail and power is cut.
//
// Changes go to a real folder, where the code under test reads them. Beside it
// stands a model of what POSIX promises: a file's bytes are durable once the file
// is synced, and a name once its folder is. All else may be lost, in any order.
package disktest

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"fvc/internal/disk"
)

// FS changes what lies under one folder. It never waits for the real disk.
type FS struct {
	mu      sync.Mutex
	root    string
	top     *node
	renames []*nameChange // all changes of names, in order

	steps, from, to int
	failure         error
}

// node is a file, a folder or a symlink, apart from its names.
type node struct {
	mode   fs.FileMode
	synced []byte // of a symlink, its target
	writes []write
	// A folder's names, now and at the start.
	names, first map[string]*node
}

// write changes a file's bytes from an offset on, or with truncate ends it there.
type write struct {
	at       int64
	data     []byte
	truncate bool
}

// nameChange is atomic. A rename has two links, and the others have one.
type nameChange struct {
	links  []link
	synced bool
}

type link struct {
	dir  *node
	name string
	to   *node // nil removes the name
}

// New takes all that is now under root as durable.
func New(root string) (*FS, error) {
	root, err := filepath.EvalSymlinks(root)
	if err != nil {
		return nil, err
	}
	top, err := load(root)
	return &FS{root: root, top: top}, err
}

// Fail makes the steps from one to another fail with err, counting from 1. A
// write that is the first to fail is half done.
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

func (f *FS) step(op, name string, do func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.steps++; f.steps >= f.from && f.steps <= f.to {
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
		if n = n.names[part]; n == nil {
			break
		}
	}
	return n
}

func (f *FS) linkTo(name string, to *node) link {
	return link{f.find(filepath.Dir(name)), filepath.Base(name), to}
}

// named records a change of names, unless it failed with err.
func (f *FS) named(err error, links ...link) error {
	if err != nil {
		return err
	}
	for _, l := range links {
		if l.dir == nil {
			return errors.New("disktest: a folder was made behind the seam's back")
		}
		l.dir.names[l.name] = l.to
	}
	f.renames = append(f.renames, &nameChange{links: links})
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
		if opened.node = f.find(name); opened.node == nil {
			opened.node = &node{mode: perm}
			return f.named(nil, f.linkTo(name, opened.node))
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
		return f.named(os.Rename(from, to), f.linkTo(from, nil), f.linkTo(to, f.find(from)))
	})
}

// Remove implements disk.FS.
func (f *FS) Remove(name string) error {
	return f.step("remove", name, func() error { return f.named(os.Remove(name), f.linkTo(name, nil)) })
}

// Mkdir implements disk.FS.
func (f *FS) Mkdir(name string, perm fs.FileMode) error {
	return f.step("mkdir", name, func() error {
		return f.named(os.Mkdir(name, perm), f.linkTo(name, &node{mode: fs.ModeDir | perm, names: map[string]*node{}}))
	})
}

// Symlink implements disk.FS.
func (f *FS) Symlink(target, name string) error {
	return f.step("symlink", name, func() error {
		return f.named(os.Symlink(target, name), f.linkTo(name, &node{mode: fs.ModeSymlink, synced: []byte(target)}))
	})
}

// SyncDir implements disk.FS.
func (f *FS) SyncDir(name string) error {
	return f.step("sync", name, func() error {
		dir := f.find(name)
		for _, change := range f.renames {
			change.synced = change.synced || slices.ContainsFunc(change.links, func(l link) bool { return l.dir == dir })
		}
		_, err := os.Stat(name)
		return err
	})
}

// SyncVolume implements disk.FS. It declines, so that every sync is spelled out.
func (f *FS) SyncVolume(string) error { return errors.ErrUnsupported }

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
