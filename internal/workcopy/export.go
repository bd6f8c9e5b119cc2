package workcopy

import (
	"errors"
	"os"
	"path/filepath"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/merge"
)

// Export writes the files of v into dir, which must be an empty folder.
func Export(v *query.View, dir string) error {
	tree, err := worktree.Open(dir, disk.OS{}, 0)
	if err != nil {
		return err
	}
	files, err := v.Files("")
	if err != nil {
		return err
	}
	_, err = tree.Populate(worktree.NewIndex(), lists.Map(files, func(f *merge.File) worktree.Update {
		return updateTo(v.VersionOf(f))
	}))
	return errors.Join(err, os.RemoveAll(filepath.Join(dir, repo.Folder)))
}
