package worktree

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fvc/internal/lib/disk"
)

// BenchmarkWiki measures a tree of the size of a large wiki.
func BenchmarkWiki(b *testing.B) {
	var updates []Update
	for i := range 38404 {
		updates = append(updates, put(fmt.Sprintf("pages.%d/common/page-%d.md", i%200, i), strings.Repeat("x", 500)))
	}
	var tree *Tree
	var index *Index
	populate := func(b *testing.B, root string) {
		var err error
		tree, err = Open(root, disk.OS{}, 0)
		must(b, err)
		tree.now, index = func() time.Time { return time.Now().Add(time.Hour) }, NewIndex()
		_, err = tree.Populate(index, updates)
		must(b, err)
	}
	b.Run("Populate", func(b *testing.B) {
		for b.Loop() {
			populate(b, b.TempDir())
		}
	})
	populate(b, b.TempDir())
	b.Run("Scan", func(b *testing.B) {
		for b.Loop() {
			_, err := tree.Scan(index, ScanOptions{Untracked: true})
			must(b, err)
		}
	})
	b.Run("SaveAndLoad", func(b *testing.B) {
		file := filepath.Join(b.TempDir(), "index")
		for b.Loop() {
			must(b, index.Save(disk.OS{}, file, nil))
			_, err := LoadIndex(file, nil)
			must(b, err)
		}
	})
}
