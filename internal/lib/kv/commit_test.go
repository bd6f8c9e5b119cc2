package kv

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"testing"

	"fvc/internal/lib/disk"
)

func numbered(n int) model {
	m := model{}
	for i := range n {
		m[fmt.Sprint("key", i)] = fmt.Sprintf("%0100d", i)
	}
	return m
}

func storedBytes(s *Snapshot) (total int64) {
	for _, t := range s.tables {
		total += t.bytes
	}
	return total
}

func requireNoStrayFiles(t *testing.T, s *Snapshot) {
	t.Helper()
	if files, err := os.ReadDir(s.dir); err != nil || len(files) != len(s.tables)+1 {
		t.Errorf("%d tables, but the folder holds %v (%v)", len(s.tables), files, err)
	}
}

func TestOverwritesLeaveFewTablesAndLittleWaste(t *testing.T) {
	const entries = 20_000
	s := numbered(entries).commitTo(t, open(t, t.TempDir()))
	live := storedBytes(s)
	for round := range 300 {
		m := model{}
		for i := range 50 {
			m[fmt.Sprint("key", (round*50+i)*7919%entries)] = fmt.Sprintf("%0100d", round)
		}
		s = m.commitTo(t, s)
		if len(s.tables) > 7 || storedBytes(s) > live+live/oldestRatio {
			t.Fatalf("round %d: %d tables hold %d bytes for %d", round, len(s.tables), storedBytes(s), live)
		}
	}
}

func TestDeletingWhileScanningFreesTheSpace(t *testing.T) {
	l := numbered(5000).commitTo(t, open(t, t.TempDir())).Layer()
	l.Put("key in the layer", nil)
	must(t, l.Scan("key", func(key string, _ []byte) bool {
		l.Delete(key)
		return true
	}))
	s := commit(t, l)
	model{}.require(t, s.Layer())
	if storedBytes(s) != 0 {
		t.Errorf("%d bytes remain", storedBytes(s))
	}
}

func TestLookupsSkipBlocksThatCannotHelp(t *testing.T) {
	s := model{"a": string(make([]byte, 1<<20))}.commitTo(t, open(t, t.TempDir()))
	m := numbered(1000)
	s = m.commitTo(t, s)
	sections, err := s.tables[0].loadRoot()
	must(t, err)
	f, err := s.tables[0].loadFilter(&sections[0])
	must(t, err)
	passed := 0
	for i := range 10_000 {
		if f.mayHold(hashKey(fmt.Sprint("key", i, "?"))) {
			passed++
		}
	}
	if passed > 200 {
		t.Errorf("the filter let %d of 10000 absent keys through", passed)
	}
	must(t, errors.Join(m.compareGet(s.Layer(), "ab"), m.compareScan(s.Layer(), "ab")))
	if s.cache.size != 0 {
		t.Errorf("read %d bytes for a key next to a large value", s.cache.size)
	}
}

var errFull = errors.New("disk full")

// failingFS allows a given number of changes to the disk, and fails all later ones.
type failingFS struct {
	disk.OS
	allowed int
}

func (f *failingFS) spend(change func() error) error {
	f.allowed--
	if f.allowed < 0 {
		return errFull
	}
	return change()
}

func (f *failingFS) OpenFile(name string, flag int, perm fs.FileMode) (file disk.File, err error) {
	err = f.spend(func() error {
		file, err = f.OS.OpenFile(name, flag, perm)
		return err
	})
	return failingFile{file, f}, err
}

func (f *failingFS) Rename(from, to string) error {
	return f.spend(func() error { return os.Rename(from, to) })
}

func (f *failingFS) Remove(name string) error {
	return f.spend(func() error { return os.Remove(name) })
}

// failingFile counts each write as a change of its failingFS.
type failingFile struct {
	disk.File
	fsys *failingFS
}

func (f failingFile) Write(data []byte) (n int, err error) {
	err = f.fsys.spend(func() error {
		n, err = f.File.Write(data)
		return err
	})
	return n, err
}

func TestFailedCommitLeavesTheOldStateAndIsSweptUp(t *testing.T) {
	for allowed, failed := 0, true; failed; allowed++ {
		dir, m := twoTables(t)
		s, err := Open(&failingFS{allowed: allowed}, dir)
		must(t, err)
		l := s.Layer()
		l.Put("key1", []byte("newest"))
		next, err := l.Commit()
		failed = err != nil
		if !failed {
			m["key1"] = "newest"
			must(t, next.Close())
		} else if !errors.Is(err, errFull) {
			t.Fatal(err)
		}
		must(t, s.Close())
		s = open(t, dir)
		m.require(t, s.Layer())
		// The first commit merges all tables. On Windows, only the second can remove their files.
		s = model{"ballast": string(make([]byte, 1<<20))}.commitTo(t, s)
		requireNoStrayFiles(t, model{"one": "more"}.commitTo(t, s))
	}
}
