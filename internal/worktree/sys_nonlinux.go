//go:build unix && !linux && !portable

package worktree

import (
	"errors"

	"golang.org/x/sys/unix"
)

func openWithoutSymlinks(string) (int, error) { return -1, errors.ErrUnsupported }

// lstatAt is unix.Fstatat without following symlinks. On Linux it avoids copying each name to the heap.
func lstatAt(folder int, name string, raw *unix.Stat_t) error {
	return unix.Fstatat(folder, name, raw, unix.AT_SYMLINK_NOFOLLOW)
}
