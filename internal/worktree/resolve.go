package worktree

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"fvc/internal/lib/problem"
	"fvc/merge"
)

// Resolve turns a path that a user typed in the folder cwd into a tree path,
// which is "" for the root. The path need not exist. Symlinks count on the way
// to the root and to cwd, but not in what arg names inside the tree.
func Resolve(root, cwd, arg string) (string, error) {
	if arg == "" {
		return "", problem.WithHint(errors.New("the path is empty"), `use "." for the current folder`)
	}
	root, err := realPath(root)
	if err != nil {
		return "", fmt.Errorf("find the working tree: %w", err)
	}
	name := filepath.Clean(arg)
	if !filepath.IsAbs(name) {
		if cwd, err = realPath(cwd); err != nil {
			return "", fmt.Errorf("find the current folder: %w", err)
		}
		name = filepath.Join(cwd, name)
	}
	path, ok := relativeThroughSymlinks(root, name)
	if !ok {
		return "", problem.WithHint(fmt.Errorf("%q is outside the working tree", arg), "name a path under %s", root)
	}
	if path != "" {
		if err := merge.ValidPath(path); err != nil {
			return "", problem.WithHint(err, "name one of your own files: those of .fvc and .git cannot be tracked")
		}
	}
	return path, nil
}

// relativeThroughSymlinks resolves no more of name than it takes to enter root.
func relativeThroughSymlinks(root, name string) (string, bool) {
	if path, ok := relative(root, name); ok {
		return path, true
	}
	for end := 1; end <= len(name); end++ {
		if end < len(name) && !os.IsPathSeparator(name[end]) {
			continue
		}
		if start, err := filepath.EvalSymlinks(name[:end]); err == nil {
			if _, ok := relative(root, start); ok {
				return relative(root, filepath.Join(start, name[end:]))
			}
		}
	}
	return "", false
}

func relative(root, name string) (string, bool) {
	rel, err := filepath.Rel(root, name)
	rel = filepath.ToSlash(rel)
	if err != nil || rel == ".." || strings.HasPrefix(rel, "../") {
		return "", false
	}
	if rel == "." {
		return "", true
	}
	return rel, true
}

// currentFolder returns the tree path of the process's current folder.
func (t *Tree) currentFolder() (string, bool) {
	name, err := realPath(".")
	if err != nil {
		return "", false
	}
	return relative(t.root, name)
}
