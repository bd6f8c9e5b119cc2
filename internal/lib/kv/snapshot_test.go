package kv

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"fvc/internal/lib/disk"
)

func TestReadingWritesNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "cache")
	s := commit(t, open(t, dir).Layer())
	must(t, errors.Join(s.Check(), Reset(disk.OS{}, dir)))
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || s.Stale() {
		t.Errorf("folder: %v; stale: %v", err, s.Stale())
	}
}

func TestSnapshotOutlivesCommitsAndReset(t *testing.T) {
	dir, m := twoTables(t)
	old := open(t, dir)
	model{"key1": string(make([]byte, 1<<20))}.commitTo(t, open(t, dir))
	if !old.Stale() {
		t.Error("not stale after a commit")
	}
	l := old.Layer()
	l.Put("late", nil)
	if _, err := l.Commit(); !errors.Is(err, errStale) {
		t.Errorf("Commit on a stale snapshot: %v", err)
	}
	if _, err := l.Layer().Commit(); err == nil {
		t.Error("an upper layer was committed")
	}
	must(t, Reset(disk.OS{}, dir))
	m.require(t, old.Layer())
}

func TestRefreshSharesTablesUntilTheLastClose(t *testing.T) {
	dir, m := twoTables(t)
	old := open(t, dir)
	model{"new": "entry"}.commitTo(t, open(t, dir))
	fresh, err := old.Refresh()
	must(t, err)
	shared := old.tables[1]
	if fresh.Stale() || fresh.tables[1] != shared {
		t.Errorf("stale: %v; shared: %v", fresh.Stale(), fresh.tables[1] == shared)
	}
	must(t, errors.Join(old.Close(), old.Close()))
	m["new"] = "entry"
	m.require(t, fresh.Layer())
	must(t, fresh.Close())
	if err := shared.check(); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("after the last Close: %v", err)
	}
}

// Each commit sets all counters to the same number, so a reader would notice if it saw parts of two
// commits.
func TestReadersBesideAWriter(t *testing.T) {
	counters := func(n string) model {
		m := model{}
		for i := range 20 {
			m[fmt.Sprint("counter", i)] = n
		}
		return m
	}
	dir := t.TempDir()
	s := counters("start").commitTo(t, open(t, dir))
	read := func() error {
		view, err := Open(disk.OS{}, dir)
		if err != nil {
			return err
		}
		defer view.Close()
		n, _, err := view.Layer().Get("counter0")
		return errors.Join(err, counters(string(n)).compareScan(view.Layer(), "counter"))
	}
	var readers sync.WaitGroup
	var done atomic.Bool
	defer readers.Wait()
	defer done.Store(true)
	for range 3 {
		readers.Go(func() {
			for !done.Load() {
				if err := read(); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	for n := range 150 {
		m := counters(fmt.Sprint(n))
		m[fmt.Sprint("ballast", n)] = string(make([]byte, 2000))
		s = m.commitTo(t, s)
	}
}

func TestOneLayerServesManyGoroutines(t *testing.T) {
	m := numbered(12_000)
	s := m.commitTo(t, open(t, t.TempDir()))
	s.cache.capacity = 8 * blockSize
	l := s.Layer()
	for i := range 100 {
		key := fmt.Sprint("key", i, "+")
		l.Put(key, nil)
		m[key] = ""
	}
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			err := m.compareScan(l, "")
			for i := 0; i < 12_000 && err == nil; i += 37 {
				err = m.compareGet(l, fmt.Sprint("key", i))
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	readers.Wait()
	if s.cache.size > s.cache.capacity {
		t.Errorf("the cache holds %d bytes, over its %d", s.cache.size, s.cache.capacity)
	}
}
