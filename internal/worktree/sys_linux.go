//go:build !portable

package worktree

import (
	"bytes"
	"encoding/binary"
	"errors"
	"runtime"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

func openWithoutSymlinks(name string) (int, error) {
	fd, err := unix.Openat2(unix.AT_FDCWD, name, &unix.OpenHow{Flags: readFlags, Resolve: unix.RESOLVE_NO_SYMLINKS})
	if errors.Is(err, unix.EPERM) {
		err = errors.ErrUnsupported // Old container runtimes say so instead of ENOSYS.
	}
	return fd, err
}

// list appends the folder's names to names.
func (f folder) list(names listing) (listing, error) {
	// The layout of a linux_dirent64, which is the same on every architecture.
	const lengthAt, typeAt, nameAt = 16, 18, 19
	buffer := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(buffer)
	for {
		var n int
		err := retry("list", f.file.Name(), func() (err error) {
			n, err = unix.Getdents(f.fd, buffer[:])
			return err
		})
		if err != nil || n == 0 {
			return names, err
		}
		for rest := buffer[:n]; len(rest) > 0; rest = rest[binary.NativeEndian.Uint16(rest[lengthAt:]):] {
			if name, _, _ := bytes.Cut(rest[nameAt:], []byte{0}); string(name) != "." && string(name) != ".." {
				names = names.add(listedKind(rest[typeAt]), name)
			}
		}
	}
}

func listedKind(direntType byte) kind {
	switch direntType {
	case unix.DT_REG:
		return kindFile
	case unix.DT_DIR:
		return kindFolder
	}
	return kindUnknown
}

// lstatAt is unix.Fstatat without following symlinks. On Linux it avoids copying each name to the heap.
func lstatAt(folder int, name string, raw *unix.Stat_t) error {
	const onAMD64, onARM64 = 262, 79 // Package unix has no one name for the call.
	var terminated [maxNameLength + 1]byte
	if runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" || copy(terminated[:], name) > maxNameLength ||
		strings.IndexByte(name, 0) >= 0 {
		return unix.Fstatat(folder, name, raw, unix.AT_SYMLINK_NOFOLLOW)
	}
	call := uintptr(onAMD64)
	if runtime.GOARCH == "arm64" {
		call = onARM64
	}
	_, _, errno := syscall.Syscall6(call, uintptr(folder), uintptr(unsafe.Pointer(&terminated)),
		uintptr(unsafe.Pointer(raw)), unix.AT_SYMLINK_NOFOLLOW, 0, 0)
	if errno != 0 {
		return errno
	}
	return nil
}

// fingerprint changes when the folder's names do. It is zero except on those file systems
// where every change to them is known to show in the folder's timestamps.
func (f folder) fingerprint(now time.Time) Fingerprint {
	var volume unix.Statfs_t
	var raw unix.Stat_t
	if unix.Fstatfs(f.fd, &volume) != nil || unix.Fstat(f.fd, &raw) != nil {
		return Fingerprint{}
	}
	switch uint32(volume.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC, unix.TMPFS_MAGIC:
		return fromUnix(&raw).fingerprint(now)
	}
	return Fingerprint{}
}
