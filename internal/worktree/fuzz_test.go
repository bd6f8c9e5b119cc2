package worktree

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// FuzzIndex gives the parser arbitrary entries behind a sound checksum.
func FuzzIndex(f *testing.F) {
	file := filepath.Join(f.TempDir(), "index")
	load := func(t *testing.T, data []byte) (*Index, error) {
		must(t, os.WriteFile(file, data, 0o600))
		defer os.Remove(file) // Overwriting makes some file systems sync.
		return LoadIndex(file, nil)
	}
	sample := encodeIndex([]Entry{{Path: "a/b", Size: 3}, {Path: "a/c", Mode: Symlink, unheld: true}}, nil)
	f.Add(sample[:len(sample)-crc32.Size])
	f.Fuzz(func(t *testing.T, data []byte) {
		index, err := load(t, binary.LittleEndian.AppendUint32(slices.Clip(data), crc32.ChecksumIEEE(data)))
		if errors.Is(err, ErrNoIndex) {
			return
		}
		must(t, err)
		for _, e := range index.sorted() {
			if found, _ := index.Lookup(e.Path); found != e {
				t.Fatalf("%+v is listed, and %+v is found", e, found)
			}
		}
		again, err := load(t, encodeIndex(index.sorted(), nil))
		if err != nil || !slices.Equal(again.sorted(), index.sorted()) {
			t.Fatalf("it does not survive saving: %v", err)
		}
	})
}
