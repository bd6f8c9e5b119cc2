//go:build unix && !portable

package worktree

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// O_NONBLOCK keeps a FIFO from blocking the call that opens it.
const readFlags = unix.O_RDONLY | unix.O_CLOEXEC | unix.O_NOFOLLOW | unix.O_NONBLOCK | unix.O_NOCTTY

// retry repeats a system call that a signal interrupted.
func retry(op, name string, call func() error) error {
	for {
		if err := call(); err == nil {
			return nil
		} else if !errors.Is(err, unix.EINTR) {
			return &fs.PathError{Op: op, Path: name, Err: err}
		}
	}
}

func fromUnix(raw *unix.Stat_t) stat {
	s := stat{kind: kindSpecial, size: raw.Size, mtime: raw.Mtim.Nano(), ctime: raw.Ctim.Nano(), inode: raw.Ino}
	switch raw.Mode & unix.S_IFMT {
	case unix.S_IFREG:
		s.kind, s.executable = kindFile, raw.Mode&unix.S_IXUSR != 0
	case unix.S_IFLNK:
		s.kind = kindSymlink
	case unix.S_IFDIR:
		s.kind = kindFolder
	}
	return s
}

// lstat does not follow a symlink in the last name. Absence is not an error.
func lstat(name string) (stat, error) { return folder{fd: unix.AT_FDCWD}.lstat(name) }

// folder is an open folder. Asking it about a name spares the kernel the walk
// from the root.
type folder struct {
	file *os.File
	fd   int
}

func openFolder(name string) (folder, error) {
	var fd int
	err := retry("open", name, func() (err error) {
		fd, err = unix.Open(name, readFlags&^unix.O_NONBLOCK|unix.O_DIRECTORY, 0)
		return err
	})
	if err != nil {
		return folder{}, err
	}
	return folder{os.NewFile(uintptr(fd), name), fd}, nil
}

func (f folder) lstat(name string) (stat, error) {
	var raw unix.Stat_t
	err := retry("stat", name, func() error { return lstatAt(f.fd, name, &raw) })
	switch {
	case err == nil:
		return fromUnix(&raw), nil
	case isAbsent(err):
		return stat{}, nil
	}
	return stat{}, err
}

func (f folder) checkReadable(name string) error {
	return retry("read", name, func() error { return unix.Faccessat(f.fd, name, unix.R_OK, 0) })
}

func checkWritable(folder string) error {
	return retry("write to", folder, func() error { return unix.Access(folder, unix.W_OK) })
}

// openFile opens a tree path. It fails if any name on the way is a symlink.
func (t *Tree) openFile(path string) (io.ReadCloser, stat, error) {
	f := &descriptor{name: path}
	err := retry("open", path, func() (err error) {
		f.fd, err = openWithoutSymlinks(t.abs(path))
		if !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
		if s, err := t.statPath(path); err != nil {
			return err
		} else if s.kind == kindAbsent {
			return unix.ENOENT
		}
		f.fd, err = unix.Open(t.abs(path), readFlags, 0)
		return err
	})
	if err != nil {
		return nil, stat{}, err
	}
	var raw unix.Stat_t
	if err := retry("stat", path, func() error { return unix.Fstat(f.fd, &raw) }); err != nil {
		return nil, stat{}, errors.Join(err, f.Close())
	}
	return f, fromUnix(&raw), nil
}

// descriptor reads a file without the system calls that os.File spends on
// finding out whether it can poll.
type descriptor struct {
	name string
	fd   int
}

func (d *descriptor) Read(p []byte) (n int, err error) {
	err = retry("read", d.name, func() (err error) {
		n, err = unix.Read(d.fd, p[:min(len(p), 1<<30)]) // macOS refuses 2 GiB.
		return err
	})
	if err == nil && n == 0 && len(p) > 0 {
		err = io.EOF
	}
	return max(n, 0), err
}

func (d *descriptor) Close() error {
	fd := d.fd
	d.fd = -1 // A second Close must not hit a reused number.
	return os.NewSyscallError("close", unix.Close(fd))
}
