//go:build unix

package disk

import (
	"io/fs"
	"syscall"
)

// HasOtherLinks reports whether a file has more names than one, as after `cp -al`.
func HasOtherLinks(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Nlink > 1
}
