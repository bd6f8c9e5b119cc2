package worktree

import (
	"io"
	"sync"

	"github.com/zeebo/blake3"
)

// Mode is the kind of a tracked file.
type Mode uint8

// The content of a Symlink is its target.
const (
	Regular Mode = iota
	Executable
	Symlink
)

// Hash is the first half of the BLAKE3 hash of a file's content.
type Hash = [16]byte

// Entry is what a tracked file holds in the base version.
type Entry struct {
	Path string
	Size int64
	Hash Hash
	// Token is set if the file on disk was seen to match. It may be left zero,
	// at the cost of reading the file in the next Scan.
	Token Token
	Mode  Mode

	unheld bool
}

// Unheld reports that the file was left out because this disk cannot hold it.
// Repeat its Update in each Apply: it is written once its name is free.
func (e Entry) Unheld() bool { return e.unheld }

func (e Entry) sameContent(other Entry) bool {
	return e.Mode == other.Mode && e.Size == other.Size && e.Hash == other.Hash
}

// HashBytes returns the hash of content.
func HashBytes(content []byte) Hash {
	sum := blake3.Sum256(content)
	return Hash(sum[:])
}

// Hasher is a writer that hashes and counts a stream.
type Hasher struct {
	state *blake3.Hasher
	size  int64
}

// NewHasher returns a Hasher of the empty stream.
func NewHasher() *Hasher { return &Hasher{state: blake3.New()} }

// Write never fails.
func (h *Hasher) Write(p []byte) (int, error) {
	h.size += int64(len(p))
	return h.state.Write(p)
}

// Sum returns the hash and the size of what was written.
func (h *Hasher) Sum() (Hash, int64) {
	var sum [32]byte
	return Hash(h.state.Sum(sum[:0])), h.size
}

// HashReader returns the hash and the size of the rest of r.
func HashReader(r io.Reader) (Hash, int64, error) {
	buffer := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(buffer)
	return hashContent(io.Discard, func(w io.Writer) error {
		_, err := io.CopyBuffer(w, r, buffer[:])
		return err
	})
}

const bufferSize = 64 << 10

// Both are far larger than most files.
var (
	buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}
	hashers = sync.Pool{New: func() any { return NewHasher() }}
)

// hashContent streams content to w, and returns its hash and size.
func hashContent(w io.Writer, content func(io.Writer) error) (Hash, int64, error) {
	h := hashers.Get().(*Hasher)
	defer hashers.Put(h)
	h.state.Reset()
	h.size = 0
	err := content(io.MultiWriter(w, h))
	hash, size := h.Sum()
	return hash, size, err
}
