//go:build !unix || portable

// This is what Windows runs. The tag "portable" lets other systems test it.

package worktree

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

func fromInfo(info fs.FileInfo) stat {
	mtime := info.ModTime().UnixNano()
	s := stat{kind: kindSpecial, size: info.Size(), mtime: mtime, ctime: mtime}
	switch info.Mode().Type() {
	case 0:
		s.kind, s.executable = kindFile, info.Mode()&0o100 != 0
	case fs.ModeSymlink:
		s.kind = kindSymlink
	case fs.ModeDir:
		s.kind = kindFolder
	}
	return s
}

// lstat does not follow a symlink in the last name. Absence is not an error.
func lstat(name string) (stat, error) {
	info, err := os.Lstat(name)
	switch {
	case err == nil:
		return fromInfo(info), nil
	case isAbsent(err):
		return stat{}, nil
	}
	return stat{}, err
}

// folder is an open folder.
type folder struct{ file *os.File }

func openFolder(name string) (folder, error) {
	file, err := os.Open(name)
	return folder{file}, err
}

func (f folder) lstat(name string) (stat, error) { return lstat(filepath.Join(f.file.Name(), name)) }

func (f folder) checkReadable(name string) error {
	file, err := os.Open(filepath.Join(f.file.Name(), name))
	if err != nil {
		return err
	}
	return file.Close()
}

// checkWritable cannot tell: only the write itself will.
func checkWritable(string) error { return nil }

// openFile opens a tree path. It fails if any name on the way is a symlink.
func (t *Tree) openFile(path string) (io.ReadCloser, stat, error) {
	if s, err := t.statPath(path); err != nil {
		return nil, stat{}, err
	} else if s.kind != kindFile {
		return nil, stat{}, errNotFile
	}
	file, err := os.Open(t.abs(path))
	if err != nil {
		return nil, stat{}, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, stat{}, errors.Join(err, file.Close())
	}
	return file, fromInfo(info), nil
}
