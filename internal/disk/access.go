package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Access says who may use a file. On Windows, where a file takes that from its
// folder, only Mode counts.
type Access struct {
	Owner, Group int
	Mode         fs.FileMode
}

// AccessOf returns the access that a file has.
func AccessOf(info fs.FileInfo) Access {
	owner, group := ownership(info)
	return Access{owner, group, info.Mode().Perm()}
}

// CreateWith makes a new file with as much of the wanted access as this user can
// give, whatever the umask. It is never open to more people than that. A leftover
// is removed and not truncated, since it may be a link to another file.
func CreateWith(fsys FS, name string, want Access) (File, error) {
	if _, err := os.Lstat(name); err == nil {
		if err := fsys.Remove(name); err != nil {
			return nil, err
		}
	}
	file, err := fsys.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	want.give(file)
	return file, nil
}

// give ignores failures: only root can give a file away, and some file systems
// have no owners or modes.
func (a Access) give(file File) {
	if file.Chown(a.Owner, a.Group) != nil {
		_ = file.Chown(-1, a.Group)
	}
	if info, err := file.Stat(); err != nil || AccessOf(info).Group != a.Group {
		common := a.Mode & (a.Mode >> 3) & 0o007 // to the wanted group and to all others
		a.Mode = a.Mode&0o700 | common<<3 | common
	}
	_ = file.Chmod(a.Mode)
}

// ShutsOut reports whether someone who may write a file with the old access may
// not write one with a.
func (a Access) ShutsOut(old Access) bool {
	const owner, group, others = 0o200, 0o020, 0o002
	switch {
	case old.Mode&^a.Mode&(group|others) != 0:
		return true
	case a.Owner == old.Owner || old.Owner == 0 || old.Mode&owner == 0:
		return false
	case a.Mode&group == 0:
		return true
	}
	return a.Mode&others == 0 && isOutside(old.Owner, a.Group)
}

// MkdirLike makes a folder, unless it is there, with the access of the one that
// holds it, as far as this user can give that.
func MkdirLike(fsys FS, name string) error {
	parent, err := os.Stat(filepath.Dir(name))
	if err != nil {
		return err
	}
	if err := fsys.Mkdir(name, 0o700); errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	dir, err := fsys.OpenFile(name, os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	want := AccessOf(parent)
	want.Mode |= parent.Mode() & fs.ModeSetgid
	want.give(dir)
	return dir.Close()
}
