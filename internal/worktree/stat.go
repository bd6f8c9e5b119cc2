package worktree

import (
	"errors"
	"io/fs"
	"math/bits"
	"syscall"
	"time"
)

type kind uint8

const (
	kindAbsent kind = iota
	kindFile
	kindSymlink
	kindFolder
	kindSpecial // a socket, FIFO or device
)

// stat is the part of a file's metadata that shows a change.
type stat struct {
	kind         kind
	executable   bool
	size         int64
	mtime, ctime int64 // Unix nanoseconds; ctime is mtime on systems without one
	inode        uint64
}

func (s stat) trackable() bool { return s.kind == kindFile || s.kind == kindSymlink }

// Fingerprint summarizes a file's metadata, like the stat data in git's index. As long as a file has the
// same fingerprint, it has the same content. The zero Fingerprint matches no file.
type Fingerprint struct {
	digest uint64
	tick   uint32 // of its ctime
}

// tickOf shortens a timestamp to 32 bits, which tell most timestamps apart. A false match costs only one
// needless read.
func tickOf(timestamp int64) uint32 { return uint32(timestamp) }

// A file system's clock advances in ticks, and a second edit within one tick
// leaves the timestamps alone. These bound a tick.
const (
	fineTick   = 50 * time.Millisecond // 10 ms on Linux and 16 ms on Windows, with room to spare
	coarseTick = 2*time.Second + fineTick
)

// sameTick reports whether an edit at the time now could get the given timestamp.
func sameTick(timestamp int64, now time.Time) bool {
	tick := fineTick
	if timestamp%int64(time.Second) == 0 {
		tick = coarseTick // FAT, HFS+, ext3
	}
	return now.Sub(time.Unix(0, timestamp)).Abs() < tick
}

// fingerprint returns the fingerprint to store for content that was read after the time now. It is zero if
// the file's timestamps are so recent that another edit might leave them unchanged.
func (s stat) fingerprint(now time.Time) Fingerprint {
	if sameTick(s.mtime, now) || sameTick(s.ctime, now) {
		return Fingerprint{}
	}
	return Fingerprint{s.digest(), tickOf(s.ctime)}
}

func (s stat) matches(t Fingerprint) bool { return t == Fingerprint{s.digest(), tickOf(s.ctime)} }

// digest hashes the metadata into 64 bits, to keep the index small. It is never zero.
func (s stat) digest() uint64 {
	const odd = 0x9e3779b97f4a7c15
	h := uint64(s.kind) << 1
	if s.executable {
		h |= 1
	}
	for _, field := range [...]uint64{uint64(s.size), uint64(s.mtime), uint64(s.ctime), s.inode} {
		h = bits.RotateLeft64(h*odd, 29)*odd ^ field
	}
	return max(h, 1)
}

// isAbsent reports whether err says that nothing has the name.
func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// statPath describes a tree path, which is absent if it lies behind a symlink.
func (t *Tree) statPath(path string) (stat, error) {
	for dir := range parents(path) {
		if s, err := lstat(t.abs(dir)); err != nil || s.kind != kindFolder {
			return stat{}, err
		}
	}
	return lstat(t.abs(path))
}
