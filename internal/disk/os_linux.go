package disk

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// SyncVolume implements FS.
func (OS) SyncVolume(name string) error {
	dir, err := os.Open(name)
	if err != nil {
		return err
	}
	// ENOSYS, from a sandbox, matches errors.ErrUnsupported.
	return errors.Join(os.NewSyscallError("syncfs", unix.Syncfs(int(dir.Fd()))), dir.Close())
}

// openFlags means nothing to a regular file, but it spares os.OpenFile four
// system calls, which counts in a clone.
const openFlags = unix.O_NONBLOCK
