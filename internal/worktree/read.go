package worktree

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"fvc/merge"
)

// errNotFile reports a folder, socket, FIFO or device where a file should be.
var errNotFile = errors.New("neither a file nor a symlink")

// File is the content of a file or symlink, open for reading.
type File struct {
	io.ReadCloser
	Mode Mode
	// Size is the size at opening. Hash and count what you read instead if the
	// file may be growing.
	Size int64
	// Fingerprint was taken before any reading, so it is safe to keep in an Entry
	// with the hash of what was read: an edit meanwhile makes it stale.
	Fingerprint Fingerprint
}

// Open opens a file, or the target of a symlink as its content. A path that is
// absent or behind a symlink gives fs.ErrNotExist. The index, which may be nil,
// supplies the mode where the disk cannot.
func (t *Tree) Open(index *Index, path string) (*File, error) {
	if err := t.checkPath(path); err != nil {
		return nil, err
	}
	if j := t.pending[path]; j != nil {
		return t.openPending(j)
	}
	var base Entry
	if index != nil && t.limits.has(NoExecBit|NoSymlinks) {
		base, _ = index.Lookup(path)
	}
	return t.open(path, base.Mode)
}

// Stream returns an Update.Content that copies the file at path.
func (t *Tree) Stream(path string) func(io.Writer) error {
	return func(to io.Writer) error {
		file, err := t.Open(nil, path)
		if err != nil {
			return err
		}
		_, err = io.Copy(to, file)
		return errors.Join(err, file.Close())
	}
}

// Has reports whether a file or a symlink is at path, readable or not.
func (t *Tree) Has(path string) bool {
	if t.checkPath(path) != nil {
		return false
	}
	if j := t.pending[path]; j != nil {
		return !j.Remove
	}
	s, _ := t.statPath(path)
	return s.trackable()
}

func (f *File) readAll() ([]byte, error) {
	content := bytes.NewBuffer(make([]byte, 0, f.Size+bytes.MinRead))
	_, err := content.ReadFrom(f)
	return content.Bytes(), errors.Join(err, f.Close())
}

// checkPath refuses a path that the system would take for something else.
func (t *Tree) checkPath(path string) error {
	if err := merge.ValidPath(path); err != nil {
		return err
	}
	if err := t.checkName(path); err != nil {
		return &fs.PathError{Op: "use", Path: path, Err: err}
	}
	return nil
}

func (t *Tree) open(path string, base Mode) (*File, error) {
	now := t.now()
	r, s, err := t.openFile(path)
	if err != nil {
		r, s, err = t.openSymlink(path, err)
	} else if s.kind != kindFile {
		err = errors.Join(&fs.PathError{Op: "open", Path: path, Err: errNotFile}, r.Close())
	}
	if err != nil {
		return nil, err
	}
	return &File{ReadCloser: r, Mode: t.limits.mode(s, base), Size: s.size, Fingerprint: s.fingerprint(now)}, nil
}

// openSymlink is the fallback when openFile has failed with cause. If path is a symlink, it returns the
// target as the content.
func (t *Tree) openSymlink(path string, cause error) (io.ReadCloser, stat, error) {
	s, err := t.statPath(path)
	switch {
	case err != nil || s.kind == kindFile:
		return nil, s, cause
	case s.kind == kindAbsent:
		return nil, s, &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	case s.kind != kindSymlink:
		return nil, s, &fs.PathError{Op: "open", Path: path, Err: errNotFile}
	}
	target, err := os.Readlink(t.abs(path))
	s.size = int64(len(target))
	return io.NopCloser(strings.NewReader(filepath.ToSlash(target))), s, err
}

// hashFile hashes what is on disk at path.
func (t *Tree) hashFile(path string, base Mode) (Entry, error) {
	f, err := t.open(path, base)
	if err != nil {
		return Entry{}, err
	}
	hash, size, err := HashReader(f)
	return Entry{Path: path, Mode: f.Mode, Size: size, Hash: hash, Fingerprint: f.Fingerprint}, errors.Join(err,
		f.Close())
}

type comparison uint8

const (
	unchanged comparison = iota
	changed
	undecided // only the content can tell
)

// compare tells from the metadata s alone whether a file or symlink differs from e.
func (t *Tree) compare(e *Entry, s stat) comparison {
	switch {
	case t.limits.mode(s, e.Mode) != e.Mode:
		return changed
	case s.matches(e.Fingerprint):
		return unchanged
	case s.kind == kindFile && s.size != e.Size: // A symlink's size is not reliable.
		return changed
	}
	return undecided
}
