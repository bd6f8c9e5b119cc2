package repo

import (
	"path/filepath"

	"fvc/internal/user/gitconfig"
	"fvc/internal/worktree/ignore"
)

// IgnoreFiles returns the ignore files outside the working tree, lowest precedence first. It reads them on
// every call, so that a change takes effect at once.
func (r *Repo) IgnoreFiles() []ignore.File {
	if r.getenv == nil {
		return nil
	}
	files, exclude := gitconfig.IgnoreFiles(r.root, r.getenv)
	if r.home != "" {
		files = append(files, ignore.ReadFile(filepath.Join(r.home, "ignore")))
	}
	return append(files, exclude)
}
