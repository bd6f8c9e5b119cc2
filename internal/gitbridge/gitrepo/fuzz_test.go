package gitrepo

import (
	"bytes"
	"compress/zlib"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/idxfile"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"

	"fvc/internal/lib/lru"
)

// FuzzObjects reads first as a commit, first and second as two trees, and both as the objects of a
// pack, in which header is the header of the second.
func FuzzObjects(f *testing.F) {
	tree := entry{"b", folderMode, emptyTree}.appendTo(entry{"a", Regular, emptyTree}.appendTo(nil))
	commit := encodeCommit(&Commit{Message: "caf\xe9"}, emptyTree, emptyTree)
	old, delta := []byte("one\ntwo\n"), lineDelta([]byte("one\ntwo\n"), []byte("one\n2\n"))
	f.Add(tree, entry{"a", Symlink, emptyTree}.appendTo(nil), []byte{})
	f.Add(append([]byte("encoding latin1\n"), commit...), []byte{}, []byte{})
	f.Add(old, delta, packHeader(plumbing.OFSDeltaObject, len(delta), byte(len(packed(plumbing.BlobObject, old)))))
	name := filepath.Join(f.TempDir(), "pack")
	f.Fuzz(func(t *testing.T, first, second, header []byte) {
		if c, err := parseCommit(first); err == nil {
			read := &Commit{Author: parseAuthor(toUTF8(c.author, c.encoding)), Message: toUTF8(c.message, c.encoding)}
			again, err := parseCommit(encodeCommit(read, c.tree, c.firstParent))
			if err != nil || again.tree != c.tree || !utf8.ValidString(read.Message) {
				t.Errorf("%q is written back as %+v, %v", first, again, err)
			}
		}
		removed, added, err := differingEntries(first, second)
		if err == nil && (len(removed)+len(added) == 0) != bytes.Equal(first, second) {
			t.Errorf("the trees %q and %q differ by %v and %v", first, second, removed, added)
		}

		start := slices.Concat([]byte("PACK\x00\x00\x00\x02\x00\x00\x00\x02"), packed(plumbing.BlobObject, first))
		if err := os.WriteFile(name, slices.Concat(start, header, deflate(second)), 0o600); err != nil {
			t.Fatal(err)
		}
		defer os.Remove(name) // Overwriting makes some file systems sync.
		file, err := os.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		pack := &packReader{file, idxfile.NewMemoryIndex(), packfile.NewScanner(file)}
		c, err := pack.read(int64(len(start)), lru.New[location, object](baseCacheSize))
		if err == nil && c.stream != nil {
			c.data, err = readSized(c.stream, c.size)
			c.stream.Close()
		}
		if err == nil && int64(len(c.data)) != c.size {
			t.Errorf("an object of %d bytes is said to have %d", len(c.data), c.size)
		}
	})
}

func packHeader(kind plumbing.ObjectType, size int, more ...byte) []byte {
	header := []byte{byte(kind)<<4 | byte(size&15)}
	for size >>= 4; size > 0; size >>= 7 {
		header[len(header)-1] |= 0x80
		header = append(header, byte(size&0x7f))
	}
	return append(header, more...)
}

func packed(kind plumbing.ObjectType, data []byte) []byte {
	return append(packHeader(kind, len(data)), deflate(data)...)
}

// deflater is reused, since making one costs far more than one run of the fuzz target.
var deflater, _ = zlib.NewWriterLevel(nil, zlib.NoCompression)

func deflate(data []byte) []byte {
	var out bytes.Buffer
	deflater.Reset(&out)
	_, _ = deflater.Write(data) // A buffer takes anything.
	_ = deflater.Close()
	return out.Bytes()
}
