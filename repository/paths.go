package repository

import (
	"io/fs"
	"path/filepath"

	"fvc/internal/worktree"
)

// cleanPaths turns a caller's paths into those that history uses, in which the root is "". It refuses a path
// that no file of the repository can have, such as one that leaves the root.
func (r *Repository) cleanPaths(given ...string) (paths []string, err error) {
	for _, name := range given {
		path, err := worktree.Resolve(r.Dir(), r.Dir(), filepath.FromSlash(name))
		if err != nil {
			return nil, classified{err, fs.ErrNotExist}
		}
		paths = append(paths, path)
	}
	return paths, nil
}
