// Package gitrepo reads and writes a git repository as a linear history, in which each commit is a
// list of changed paths. It never runs git.
//
// # Why not all of go-git
//
// The package uses go-git to decode packs, indexes, refs and settings. It does not use go-git's
// object storage, trees or pack encoder, because they are slow on a wiki, where nearly every commit
// changes one entry in a tree of thousands:
//
//   - To read, go-git hashes and parses each version of such a tree in full. Here trees are compared
//     as raw bytes, and only the entries that differ are parsed. That takes about 60% of the
//     processor time.
//   - To write, go-git encodes each version in full, needs all objects stored before it starts a
//     pack, and then searches for deltas. Here the delta is known from the change, and objects go
//     straight to the pack. That takes about a tenth of the processor time.
//
// BenchmarkAgainstGoGit measures both, and docs/performance.md has the figures.
package gitrepo

import (
	"bytes"
	"errors"
	"io"

	"fvc/objects"
)

// Mode says what is at a path. Its values are git's.
type Mode uint32

// The modes of a file.
const (
	Absent     Mode = 0
	Regular    Mode = 0o100644
	Executable Mode = 0o100755
	Symlink    Mode = 0o120000

	folderMode    Mode = 0o040000
	submoduleMode Mode = 0o160000
)

// File is one version of a file. A symlink's content is its target.
type File struct {
	Mode Mode
	// Open returns the content and its size. It is nil if the file is absent.
	Open func() (io.ReadCloser, int64, error)
}

// FileOf returns a file whose content is in memory.
func FileOf(mode Mode, content []byte) File {
	return File{mode, func() (io.ReadCloser, int64, error) {
		return io.NopCloser(bytes.NewReader(content)), int64(len(content)), nil
	}}
}

// ErrTooLarge reports content beyond the limit given to Bytes.
var ErrTooLarge = errors.New("the file is too large")

// Bytes returns the content, if it has no more than limit bytes.
func (f File) Bytes(limit int64) ([]byte, error) {
	r, size, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if size > limit {
		return nil, ErrTooLarge
	}
	return readSized(r, size)
}

// readSized reads content that should have the given size. It reads on to EOF, because that is
// where a decompressor verifies its checksum. The size may be wrong, so it allocates at most 16 MiB
// before the bytes have arrived.
func readSized(r io.Reader, size int64) ([]byte, error) {
	data := make([]byte, 0, min(max(size, 0), 16<<20)+1)
	for {
		if len(data) == cap(data) {
			data = append(data, 0)[:len(data)]
		}
		n, err := r.Read(data[len(data):cap(data)])
		data = data[:len(data)+n]
		switch {
		case err != nil && err != io.EOF:
			return nil, err
		case int64(len(data)) > size || err == io.EOF && int64(len(data)) < size:
			return nil, errWrongSize
		case err == io.EOF:
			return data, nil
		}
	}
}

var errWrongSize = errors.New("the content is not of its declared size")

// Change is what a commit does at one path. A Writer ignores Old.
type Change struct {
	Path     string
	Old, New File
}

// Commit is a commit, and how it differs from the one before it.
type Commit struct {
	ID      string // git's, in hex; a Writer ignores it
	Author  objects.Origin
	Message string // without the final line end
	Changes []Change
	// LeftOut lists the paths that the commit changes but that fvc cannot store, and so are not in
	// Changes.
	LeftOut []Omission
}

// Omission is a path that was left out of an import or an export, with the reason.
type Omission struct {
	Path   string `json:"path"`
	Reason string `json:"reason"`
}
