//go:build unix

package repo

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"syscall"

	"golang.org/x/sys/unix"
)

// fileIdentity returns the inode and its time of change, which only the kernel
// can set.
func fileIdentity(name string, _ fs.FileInfo) string {
	var stat unix.Stat_t
	if err := unix.Stat(name, &stat); err != nil {
		return rand.Text()
	}
	return fmt.Sprint(stat.Ino, stat.Ctim)
}

func hasOtherLinks(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && stat.Nlink > 1
}
