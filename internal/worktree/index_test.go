package worktree

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"fvc/internal/disk"
)

func TestIndexBehavesAsAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	file, stamp := filepath.Join(t.TempDir(), "index"), []byte("base")
	index, model := NewIndex(), map[string]Entry{}
	for step := range 3000 {
		path := fmt.Sprintf("%d/\xff%d", random.IntN(12), random.IntN(5))
		if random.IntN(3) == 0 {
			index.Delete(path)
			delete(model, path)
		} else {
			model[path] = Entry{
				Path: path, Mode: Mode(step % 3), Size: random.Int64(), Hash: HashBytes([]byte(path)),
				Token: Token{random.Uint64(), -int64(step)}, unheld: step%7 == 0,
			}
			index.Set(model[path])
		}
		if got, _ := index.Lookup(path); got != model[path] {
			t.Fatalf("step %d: got %v, want %v", step, got, model[path])
		}
		if step%100 != 0 {
			continue
		}
		must(t, index.Save(disk.OS{}, file, stamp))
		var err error
		index, err = LoadIndex(file, stamp)
		must(t, err)
		var all, under []Entry
		for _, path := range sortedKeys(model) {
			if all = append(all, model[path]); within(path, "1") {
				under = append(under, model[path])
			}
		}
		equal(t, slices.Collect(index.All()), all...)
		equal(t, slices.Collect(index.Under("1")), under...)
	}
}

func TestLoadIndexTellsFailuresApart(t *testing.T) {
	dir := t.TempDir()
	file, stamp := filepath.Join(dir, "index"), []byte("base")
	wantError := func(stamp []byte, want error) {
		t.Helper()
		if _, err := LoadIndex(file, stamp); !errors.Is(err, want) || !errors.Is(err, ErrNoIndex) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	wantError(stamp, ErrIndexMissing)
	index := NewIndex()
	index.Set(Entry{Path: "a"})
	must(t, index.Save(disk.OS{}, file, stamp))
	wantError([]byte("other"), ErrIndexStale)
	data, err := os.ReadFile(file)
	must(t, err)
	for i := range data {
		flipped := slices.Clone(data)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{flipped, data[:i]} {
			must(t, os.WriteFile(file, damaged, 0o666))
			wantError(stamp, ErrIndexDamaged)
		}
	}
	if _, err := LoadIndex(dir, stamp); err == nil || errors.Is(err, ErrNoIndex) {
		t.Errorf("an I/O error was reported as %v", err)
	}
}

func TestLoadIndexDistrustsFilesAsNewAsItself(t *testing.T) {
	file, saved := filepath.Join(t.TempDir(), "index"), time.Unix(1e9, 0)
	index := NewIndex()
	index.Set(Entry{Path: "a", Token: Token{1, saved.UnixNano()}})
	must(t, index.Save(disk.OS{}, file, nil))
	must(t, os.Chtimes(file, saved, saved))
	index, err := LoadIndex(file, nil)
	must(t, err)
	equal(t, slices.Collect(index.All()), Entry{Path: "a"})
}
