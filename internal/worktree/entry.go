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
	// Fingerprint is set if the file on disk was seen to match. It may be left zero,
	// at the cost of reading the file in the next Scan.
	Fingerprint Fingerprint
	Mode        Mode

	unsupported bool
	deleted     bool // among an index's changes
}

// Unsupported reports whether the file was left out because this disk cannot hold it. Callers should
// repeat its Update in each batch, so that it is written once its name no longer collides with another.
func (e Entry) Unsupported() bool { return e.unsupported }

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
	state *blake3.Hasher // borrowed until Sum
	size  int64
	sum   Hash
}

// NewHasher returns a Hasher of the empty stream.
func NewHasher() *Hasher { return &Hasher{state: hashers.Get().(*blake3.Hasher)} }

// Write never fails. It must not follow Sum.
func (h *Hasher) Write(p []byte) (int, error) {
	h.size += int64(len(p))
	return h.state.Write(p)
}

// Sum returns the hash and the size of what was written.
func (h *Hasher) Sum() (Hash, int64) {
	if h.state != nil {
		var sum [32]byte
		h.sum = Hash(h.state.Sum(sum[:0]))
		h.state.Reset()
		hashers.Put(h.state)
		h.state = nil
	}
	return h.sum, h.size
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
	hashers = sync.Pool{New: func() any { return blake3.New() }}
)

// hashContent streams content to w, and returns its hash and size.
func hashContent(w io.Writer, content func(io.Writer) error) (Hash, int64, error) {
	h := NewHasher()
	err := content(io.MultiWriter(w, h))
	hash, size := h.Sum()
	return hash, size, err
}
