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

// openFlags has no effect on a regular file, but it saves os.OpenFile four system calls, which adds
// up in a clone.
const openFlags = unix.O_NONBLOCK
