//go:build unix

package repo

import (
	"crypto/rand"
	"fmt"
	"io/fs"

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
