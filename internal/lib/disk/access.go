package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Access is a file's owner, group and permissions. On Windows, where a file inherits its
// permissions from its folder, only Mode is used.
type Access struct {
	Owner, Group int
	Mode         fs.FileMode
}

// AccessOf returns the access that a file has.
func AccessOf(info fs.FileInfo) Access {
	owner, group := ownership(info)
	return Access{owner, group, info.Mode().Perm()}
}

// CreateWith creates a file with as much of the wanted access as this user is able to set, whatever
// the umask. The file is never open to more people than wanted. If name exists it is removed rather
// than truncated, since it may be a link to another file.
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
	want.applyTo(file)
	return file, nil
}

// applyTo sets a file's access to a, as far as it can. It ignores failures: only root can change a
// file's owner, and some file systems have no owners or modes.
func (a Access) applyTo(file File) {
	if file.Chown(a.Owner, a.Group) != nil {
		_ = file.Chown(-1, a.Group)
	}
	if info, err := file.Stat(); err != nil || AccessOf(info).Group != a.Group {
		// The file has another group than wanted, so give its group and everyone else only the
		// permissions that the wanted group and everyone else both have.
		common := a.Mode & (a.Mode >> 3) & 0o007
		a.Mode = a.Mode&0o700 | common<<3 | common
	}
	_ = file.Chmod(a.Mode)
}

// ShutsOut reports whether changing a file's access from old to a would take write permission away
// from someone.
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

// MkdirLike creates a folder, unless it exists, with the access of its parent folder, as far as
// this user is able to set that.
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
	want.applyTo(dir)
	return dir.Close()
}
