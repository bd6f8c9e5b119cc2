// Package patch formats changes to files for display: as patches in git's format, as word diffs,
// and as summaries like those of "git diff --stat".
package patch

import (
	"bytes"

	"fvc/internal/lib/textdiff"
)

// typeMask selects the bits of a git mode that tell a file from a symlink.
const typeMask = 0o170000

// regularType is what those bits are for a file.
const regularType = 0o100000

// A Side is a file before or after a change.
type Side struct {
	Path    string // with slashes
	Mode    uint32 // as in git: 0o100644, 0o100755 or 0o120000; 0 if the file is absent
	Content []byte // a symlink's content is its target
	// TooLarge says that the content differs between the sides, but was not loaded. If it is known
	// to be the same on both sides, leave both TooLarge and Content unset.
	TooLarge bool
}

// A File is the change to one file. Different paths make it a rename.
type File struct {
	Old, New Side
	Spacing  Spacing // with any but ExactSpace, the patch may not apply
}

func (s Side) exists() bool { return s.Mode != 0 }

// paths returns the old and the new path. For a side that is absent, it uses the other's.
func (f File) paths() (old, new string) {
	switch {
	case !f.Old.exists():
		return f.New.Path, f.New.Path
	case !f.New.exists():
		return f.Old.Path, f.Old.Path
	}
	return f.Old.Path, f.New.Path
}

func (f File) loaded() bool { return !f.Old.TooLarge && !f.New.TooLarge }

func (f File) sameContent() bool { return f.loaded() && bytes.Equal(f.Old.Content, f.New.Content) }

// Binary reports whether the file cannot be compared by lines.
func (f File) Binary() bool {
	return !f.loaded() || textdiff.IsBinary(f.Old.Content) || textdiff.IsBinary(f.New.Content)
}

// IsSymlink reports whether the side is a symlink.
func (s Side) IsSymlink() bool { return s.exists() && s.Mode&typeMask != regularType }

// changesType reports whether a regular file becomes a symlink, or the reverse.
func (f File) changesType() bool {
	return f.Old.exists() && f.New.exists() && f.Old.Mode&typeMask != f.New.Mode&typeMask
}
