package query

import (
	"io"

	"fvc/internal/lib/patch"
	"fvc/internal/lib/textdiff"
	"fvc/internal/worktree"
	"fvc/merge"
)

// MaxTextFile is the size beyond which even a text file changes as a whole.
const MaxTextFile = 64 << 20

// Version is a file as some view shows it. The zero Version is no file.
type Version struct {
	Path string
	Mode worktree.Mode
	ID   merge.FileID // zero if there is no file
	View *View
	file *merge.File // kept only if view cannot give it again
	// Merged, if it is set, stands in for the file's content. It is what a resolution makes of the file.
	Merged *[]byte
}

// VersionByID returns the file with an id as view shows it, and the file itself. It returns the zero
// Version and nil if the file does not show there.
func VersionByID(view *View, id merge.FileID) (Version, *merge.File, error) {
	file, err := view.File(id)
	if err != nil || file.Path() == "" {
		return Version{}, nil, err
	}
	return Version{Path: file.Path(), Mode: ModeOf(file), ID: id, View: view}, file, nil
}

// VersionOf returns a file of v as a Version, which is zero if the file does not show.
func (v *View) VersionOf(file *merge.File) Version {
	if file.Path() == "" {
		return Version{}
	}
	return Version{Path: file.Path(), Mode: ModeOf(file), ID: file.ID(), View: v, file: file}
}

// Exists reports whether there is a file.
func (v Version) Exists() bool { return v.Path != "" }

// File returns the file, which must exist.
func (v Version) File() (*merge.File, error) {
	if v.file != nil {
		return v.file, nil
	}
	return v.View.File(v.ID)
}

// Write streams the content.
func (v Version) Write(w io.Writer) error {
	if v.Merged != nil {
		_, err := w.Write(*v.Merged)
		return err
	}
	file, err := v.File()
	if err != nil {
		return err
	}
	return v.View.WriteFile(w, file)
}

// Bytes returns the content, unless it is larger than MaxTextFile.
func (v Version) Bytes() (content []byte, loaded bool, err error) {
	if !v.Exists() {
		return nil, true, nil
	} else if v.Merged != nil {
		return *v.Merged, true, nil
	}
	file, err := v.File()
	if err != nil || file.Whole().Size > MaxTextFile {
		return nil, false, err
	}
	content, err = file.Bytes(v.View.Texts)
	return content, true, err
}

// Text returns the content if it can be merged by lines.
func (v Version) Text() (content []byte, ok bool, err error) {
	content, loaded, err := v.Bytes()
	return content, loaded && v.Mode != worktree.Symlink && !textdiff.IsBinary(content), err
}

// Matches reports whether v has the content of a file on disk.
func (v Version) Matches(file worktree.Entry) (bool, error) {
	if !v.Exists() || (v.Mode == worktree.Symlink) != (file.Mode == worktree.Symlink) {
		return false, nil
	}
	entry, err := v.IndexEntry()
	return entry.Hash == file.Hash, err
}

// IndexEntry returns the version as an index lists it.
func (v Version) IndexEntry() (worktree.Entry, error) {
	hasher := worktree.NewHasher()
	err := v.Write(hasher)
	hash, size := hasher.Sum()
	return worktree.Entry{Path: v.Path, Mode: v.Mode, Size: size, Hash: hash}, err
}

// Side returns v as one side of a patch. It loads the content only if withContent is set.
func (v Version) Side(withContent bool) (side patch.Side, err error) {
	if !v.Exists() {
		return side, nil
	}
	side = patch.Side{Path: v.Path, Mode: GitMode(v.Mode)}
	if withContent {
		var loaded bool
		side.Content, loaded, err = v.Bytes()
		side.TooLarge = !loaded
	}
	return side, err
}

// ModeOf returns the mode that a file has in a working tree.
func ModeOf(file *merge.File) worktree.Mode {
	switch {
	case file.Kind() == merge.Symlink:
		return worktree.Symlink
	case file.Executable():
		return worktree.Executable
	}
	return worktree.Regular
}
