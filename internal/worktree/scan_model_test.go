package worktree

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"fvc/internal/lib/disk"
)

// Few names, so that files and folders take each other's places. "a.b" and "a0"
// sort on either side of what lies in "a".
func randomPath(r *rand.Rand) string {
	name := func() string { return []string{"a", "a.b", "a0", "b"}[r.IntN(4)] }
	path := name()
	for range r.IntN(3) {
		path += "/" + name()
	}
	return path
}

func TestScanAgreesWithAPlainComparison(t *testing.T) {
	for seed := range uint64(40) {
		r, base := rand.New(rand.NewPCG(seed, 0)), files{}
		if seed == 0 { // a folder that several goroutines share
			for i := range 2*namesPerTask + 1 {
				base[fmt.Sprintf("a/%d", i)] = "base"
			}
		}
		for range 30 {
			path := randomPath(r)
			overlaps := func(other string) bool { return within(other, path) || within(path, other) }
			if !slices.ContainsFunc(slices.Collect(maps.Keys(base)), overlaps) {
				base[path] = "base"
			}
		}
		f, onDisk, indexFile := newFixture(t, 0, base), maps.Clone(base), filepath.Join(t.TempDir(), "index")
		var added []string
		for step := range 12 {
			path := randomPath(r)
			for other := range onDisk {
				if within(other, path) || within(path, other) {
					must(t, os.Remove(f.abs(other)))
					delete(onDisk, other)
				}
			}
			if r.IntN(4) > 0 {
				onDisk[path] = []string{"base", "edit", "longer"}[r.IntN(3)]
				f.edit(files{path: onDisk[path]})
			}
			if _, inBase := base[path]; !inBase && r.IntN(2) == 0 {
				added = append(added, path)
			}
			got := f.scan(ScanOptions{Untracked: true, Added: added})
			slices.Sort(got)
			if !slices.Equal(got, plainStatus(base, onDisk, added)) {
				t.Fatalf("seed %d, step %d: got %q, want %q", seed, step, got, plainStatus(base, onDisk, added))
			}
			must(t, f.index.Save(disk.OS{}, indexFile, nil))
			var err error
			f.index, err = LoadIndex(indexFile, nil)
			must(t, err)
		}
	}
}

func plainStatus(base, onDisk files, added []string) (lines []string) {
	for path, content := range onDisk {
		switch was, inBase := base[path]; {
		case inBase && was != content:
			lines = append(lines, "M "+path)
		case !inBase && slices.Contains(added, path):
			lines = append(lines, "A "+path)
		case !inBase:
			lines = append(lines, "? "+path)
		}
	}
	for path := range base {
		if _, ok := onDisk[path]; !ok {
			lines = append(lines, "D "+path)
		}
	}
	slices.Sort(lines)
	return lines
}
