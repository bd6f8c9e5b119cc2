//go:build !portable

package worktree

import (
	"errors"

	"golang.org/x/sys/unix"
)

func openWithoutSymlinks(name string) (int, error) {
	fd, err := unix.Openat2(unix.AT_FDCWD, name, &unix.OpenHow{Flags: readFlags, Resolve: unix.RESOLVE_NO_SYMLINKS})
	if errors.Is(err, unix.EPERM) {
		err = errors.ErrUnsupported // Old container runtimes say so instead of ENOSYS.
	}
	return fd, err
}
