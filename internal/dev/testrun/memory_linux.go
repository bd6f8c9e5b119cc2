package testrun

import "golang.org/x/sys/unix"

// memoryFolder returns a folder in memory, or "". A container's is often small, or may hold no programs.
func memoryFolder() string {
	const folder, leastFree = "/dev/shm", 2 << 30
	var volume unix.Statfs_t
	if unix.Statfs(folder, &volume) != nil || unix.Access(folder, unix.W_OK) != nil ||
		volume.Flags&unix.ST_NOEXEC != 0 || volume.Bavail*uint64(volume.Bsize) < leastFree {
		return ""
	}
	return folder
}
