package query

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/lib/archive"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/worktree"
)

// ArchiveOptions says which files go into an archive, and under which names.
type ArchiveOptions struct {
	Folder string   // names start below this folder, and files outside it are left out
	Paths  []string // only the files within these, from the root of the tree
	Prefix string   // goes before each name
}

// archiveModes are those that git's archives have. Unpacking narrows them by the user's umask.
var archiveModes = [...]fs.FileMode{
	worktree.Regular: 0o664, worktree.Executable: 0o775, worktree.Symlink: fs.ModeSymlink | 0o777,
}

const archiveFolderMode = 0o775

// Archive returns the files of a revision as an archive, which depends on nothing but the revision and the
// options: every entry has the commit's time. It leaves out what .gitattributes marks as export-ignore.
func Archive(s *repo.Snapshot, found *Revision, options ArchiveOptions) (*archive.Archive, error) {
	d, err := Describe(s, found.ID)
	if err != nil {
		return nil, err
	}
	view, err := Open(s, found.Spec)
	if err != nil {
		return nil, err
	}
	if err := view.RequireUnsealed(); errors.Is(err, history.ErrSealed) {
		return nil, err
	}
	listed, err := view.List("")
	if err != nil {
		return nil, err
	}
	if err := options.check(view, listed); err != nil {
		return nil, err
	}
	unexported, err := loadExportIgnores(view, listed)
	if err != nil {
		return nil, err
	}
	a := &archive.Archive{Time: d.AuthorTime(), Comment: found.ID.String()}
	if strings.HasSuffix(options.Prefix, "/") {
		a.AddFolder(options.Prefix, archiveFolderMode)
	}
	added := map[string]bool{}
	for _, l := range listed {
		if !Within(l.Path, options.Folder) || !WithinAny(l.Path, options.Paths) || unexported.cover(l.Path) {
			continue
		}
		name := strings.TrimPrefix(l.Path, options.Folder+"/")
		for _, folder := range ParentFolders(name) {
			if !added[folder] {
				added[folder] = true
				a.AddFolder(options.Prefix+folder+"/", archiveFolderMode)
			}
		}
		a.AddFile(options.Prefix+name, func() (archive.Content, error) { return archiveContent(view, l) })
	}
	return a, nil
}

// check refuses a path that has no file, which is more likely a mistake than a wish for an empty archive.
func (o ArchiveOptions) check(view *View, listed []Listed) error {
	for _, wanted := range append([]string{o.Folder}, o.Paths...) {
		if !Within(wanted, o.Folder) {
			return problem.WithHint(fmt.Errorf("%q is outside %q, the folder that is archived", wanted, o.Folder),
				"run the command from the root of the working tree")
		}
		if wanted != "" && !slices.ContainsFunc(listed, func(l Listed) bool { return Within(l.Path, wanted) }) {
			_, err := view.Require(wanted)
			return err
		}
	}
	return nil
}

func archiveContent(view *View, l Listed) (archive.Content, error) {
	file, err := view.File(l.ID)
	if err != nil {
		return archive.Content{}, err
	}
	version := view.VersionOf(file)
	content := archive.Content{Mode: archiveModes[version.Mode], Size: file.Whole().Size, Write: version.Write}
	data, loaded, err := version.Bytes()
	if loaded { // The size of a text is known only once its lines are joined.
		content.Size = int64(len(data))
		content.Write = func(w io.Writer) error {
			_, err := w.Write(data)
			return err
		}
	}
	return content, err
}
