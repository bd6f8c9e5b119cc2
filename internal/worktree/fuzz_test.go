package worktree

import (
	"errors"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"fvc/internal/lib/disk"
)

// FuzzIndex gives the parser arbitrary bytes behind a sound checksum. What it
// takes must be safe to read, to scan with and to save.
func FuzzIndex(f *testing.F) {
	root := f.TempDir()
	file, sample := filepath.Join(f.TempDir(), "index"), NewIndex()
	sample.Set(Entry{Path: "a/b", Size: 3})
	sample.Set(Entry{Path: "a/c", Mode: Symlink, unsupported: true})
	must(f, sample.Save(disk.OS{}, file, nil))
	saved, err := os.ReadFile(file)
	must(f, errors.Join(err, os.Mkdir(filepath.Join(root, "a"), 0o777)))
	tree, err := Open(root, disk.OS{}, 0)
	must(f, err)
	f.Add(saved[:len(saved)-crc32.Size])
	f.Fuzz(func(t *testing.T, data []byte) {
		sum, _ := checksum(data, nil)
		_ = os.Remove(file) // Overwriting makes some file systems sync.
		must(t, os.WriteFile(file, littleEndian.AppendUint32(slices.Clip(data), sum), 0o600))
		index, err := LoadIndex(file, nil)
		if errors.Is(err, ErrNoIndex) {
			return
		}
		must(t, err)
		entries := slices.Collect(index.All())
		for _, e := range entries {
			index.Lookup(e.Path)
		}
		if status, err := tree.Scan(index, ScanOptions{Untracked: true}); err != nil ||
			len(status.Missing) > len(entries) {
			t.Fatalf("of %d entries, %d are missing: %v", len(entries), len(status.Missing), err)
		}
		must(t, errors.Join(os.Remove(file), index.Save(disk.OS{}, file, nil)))
	})
}
