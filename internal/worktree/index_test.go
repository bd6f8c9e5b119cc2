package worktree

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"fvc/internal/lib/disk"
)

func TestIndexBehavesAsAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	file := filepath.Join(t.TempDir(), "index")
	index, model := NewIndex(), map[string]Entry{}
	for step := range 6000 {
		path := fmt.Sprintf("%d/\xff%d", random.IntN(12), random.IntN(50))
		if random.IntN(3) == 0 {
			index.Delete(path)
			delete(model, path)
		} else {
			model[path] = Entry{
				Path: path, Mode: Mode(step % 3), Size: random.Int64N(1 << 60), Hash: HashBytes([]byte(path)),
				Fingerprint: Fingerprint{random.Uint64(), uint32(step)}, unsupported: step%7 == 0,
			}
			index.Set(model[path])
		}
		if got, _ := index.Lookup(path); got != model[path] {
			t.Fatalf("step %d: got %v, want %v", step, got, model[path])
		}
		if step%5 != 0 || step < 4000 {
			continue
		}
		stamp := fmt.Append(nil, step)
		must(t, index.Save(disk.OS{}, file, stamp))
		var err error
		index, err = LoadIndex(file, stamp)
		must(t, err)
		var all, under []Entry
		for _, path := range slices.Sorted(maps.Keys(model)) {
			all = append(all, model[path])
			if within(path, "1") {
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
	wantError(stamp, errIndexMissing)
	index := NewIndex()
	index.Set(Entry{Path: "a"})
	must(t, index.Save(disk.OS{}, file, stamp))
	wantError([]byte("other"), errIndexStale)
	data, err := os.ReadFile(file)
	must(t, err)
	for i := range data {
		flipped := slices.Clone(data)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{flipped, data[:i]} {
			must(t, os.WriteFile(file, damaged, 0o666))
			wantError(stamp, errIndexDamaged)
		}
	}
	if _, err := LoadIndex(dir, stamp); err == nil || errors.Is(err, ErrNoIndex) {
		t.Errorf("an I/O error was reported as %v", err)
	}
}

func TestLoadIndexDistrustsFilesAsNewAsItself(t *testing.T) {
	file, saved := filepath.Join(t.TempDir(), "index"), time.Unix(1e9, 0)
	index := NewIndex()
	index.Set(Entry{Path: "a", Fingerprint: Fingerprint{1, tickOf(saved.UnixNano())}})
	must(t, index.Save(disk.OS{}, file, nil))
	must(t, os.Chtimes(file, saved, saved))
	index, err := LoadIndex(file, nil)
	must(t, err)
	equal(t, slices.Collect(index.All()), Entry{Path: "a"})
}

func TestFewChangesAreSavedApart(t *testing.T) {
	file, index := filepath.Join(t.TempDir(), "index"), NewIndex()
	for i := range 10 * changesShare {
		index.Set(Entry{Path: fmt.Sprint(i)})
	}
	must(t, index.Save(disk.OS{}, file, []byte("old")))
	index, err := LoadIndex(file, []byte("old"))
	must(t, err)
	index.Delete("7")
	must(t, index.Save(disk.OS{}, file, []byte("new")))
	for stamp, want := range map[string]bool{"old": true, "new": false} {
		index, err := LoadIndex(file, []byte(stamp))
		must(t, err)
		if _, got := index.Lookup("7"); got != want {
			t.Errorf("the %s index has the file: %v", stamp, got)
		}
	}
	must(t, os.Truncate(file+changesSuffix, 20))
	if _, err := LoadIndex(file, []byte("new")); !errors.Is(err, ErrNoIndex) {
		t.Errorf("with its changes cut short: %v", err)
	}
}

func TestListingFindsWholeNamesOnly(t *testing.T) {
	names := listing{}.add(kindFile, []byte("xa")).add(kindFolder, []byte("b")).add(kindUnknown, []byte("bc"))
	for name, want := range map[string]bool{"xa": true, "a": false, "b": true, "c": false, "bc": true} {
		if names.has(name) != want || names.len() != 3 {
			t.Errorf("has(%q) is %v, of %d names", name, !want, names.len())
		}
	}
}
