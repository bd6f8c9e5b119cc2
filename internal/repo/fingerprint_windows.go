package repo

import (
	"crypto/rand"
	"fmt"
	"io/fs"
	"os"
	"syscall"
)

// fileIdentity returns the machine, the path and the time of creation, of which
// a copy changes at least one.
func fileIdentity(name string, info fs.FileInfo) string {
	host, err := os.Hostname()
	attributes, ok := info.Sys().(*syscall.Win32FileAttributeData)
	if err != nil || !ok {
		return rand.Text()
	}
	return fmt.Sprint(host, name, attributes.CreationTime)
}
