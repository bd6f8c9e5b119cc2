// Package worktree compares the files that a user edits with a base version,
// and changes them without losing work. It knows nothing of history: an Index
// describes the base version.
//
// A tree path is relative to the root, separated by slashes, and made of raw
// bytes. The root itself is "". No path is ever followed through a symlink.
package worktree

import (
	"fmt"
	"iter"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"fvc/internal/lib/disk"
)

// repoDir is the folder, at the root, that holds the repository.
const repoDir = ".fvc"

// Tree is a working tree. Any number of goroutines may read through it. Callers
// must hold a lock while they change it.
type Tree struct {
	root   string // absolute, and free of symlinks
	fsys   disk.FS
	limits Limits
	now    func() time.Time
	// pending is set only in a Preview, and has the jobs that are still to be done, by path.
	pending map[string]*job
}

// Open returns the working tree at root. limits is what Probe found there.
func Open(root string, fsys disk.FS, limits Limits) (*Tree, error) {
	resolved, err := realPath(root)
	if err != nil {
		return nil, fmt.Errorf("open the working tree: %w", err)
	}
	if runtime.GOOS == "windows" {
		limits |= WindowsNames | NoExecBit // even if Probe ran on another system
	}
	return &Tree{root: resolved, fsys: fsys, limits: limits, now: time.Now}, nil
}

func realPath(name string) (string, error) {
	name, err := filepath.Abs(name)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(name)
}

// abs returns the operating system's name for a tree path.
func (t *Tree) abs(path string) string {
	if path == "" {
		return t.root
	}
	return t.root + string(filepath.Separator) + filepath.FromSlash(path)
}

func join(dir, name string) string {
	if dir == "" {
		return name
	}
	return dir + "/" + name
}

func split(path string) (dir, name string) {
	i := strings.LastIndexByte(path, '/')
	return path[:max(i, 0)], path[i+1:]
}

func parent(path string) string {
	dir, _ := split(path)
	return dir
}

// parents yields the folders above path, outermost first, without the root.
func parents(path string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for i := range len(path) {
			if path[i] == '/' && !yield(path[:i]) {
				return
			}
		}
	}
}

// within reports whether path is dir or lies below it.
func within(path, dir string) bool {
	rest, ok := strings.CutPrefix(path, dir)
	return ok && (dir == "" || rest == "" || rest[0] == '/')
}
