package kv

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"fvc/internal/dev/cputime"
	"fvc/internal/lib/disk"
)

// benchStore is a store in a folder. Each method opens and closes it, as a command of fvc does.
type benchStore interface {
	write(dir string, entries []change) error
	// read fails unless the store has each of the entries.
	read(dir string, entries []change) error
}

var errWrongValue = errors.New("a lookup returned the wrong value")

// tableStore is this package as a benchStore.
type tableStore struct{}

func (tableStore) write(dir string, entries []change) error {
	s, err := Open(disk.OS{}, dir)
	if err != nil {
		return err
	}
	defer s.Close()
	next, err := fill(s, entries).Commit()
	if err != nil {
		return err
	}
	return next.Close()
}

func (tableStore) read(dir string, entries []change) error {
	s, err := Open(disk.OS{}, dir)
	if err != nil {
		return err
	}
	defer s.Close()
	l := s.Layer()
	for _, e := range entries {
		if value, ok, err := l.Get(e.key); !ok || !bytes.Equal(value, e.value) {
			return errors.Join(errWrongValue, err)
		}
	}
	return nil
}

// boltStore uses bbolt as its documentation advises for speed: one transaction, keys in order, and
// full pages in a bulk load. With noSync it does not wait for the disk, like kv, but then it cannot
// detect what a power cut has damaged.
type boltStore struct{ noSync bool }

var boltBucket = []byte("cache")

func (s boltStore) write(dir string, entries []change) error {
	// A large initial mapping saves remapping the file as it grows.
	options := &bbolt.Options{NoSync: s.noSync, NoGrowSync: s.noSync, InitialMmapSize: 256 << 20}
	db, err := bbolt.Open(filepath.Join(dir, "db"), 0o666, options)
	if err != nil {
		return err
	}
	db.AllocSize = 1 << 20 // The default would pad the file by 16 MiB.
	entries = slices.Clone(entries)
	slices.SortFunc(entries, func(a, b change) int { return strings.Compare(a.key, b.key) })
	err = db.Update(func(tx *bbolt.Tx) (err error) {
		bucket := tx.Bucket(boltBucket)
		if bucket == nil {
			if bucket, err = tx.CreateBucket(boltBucket); err != nil {
				return err
			}
			bucket.FillPercent = 1
		}
		for _, e := range entries {
			if err := bucket.Put([]byte(e.key), e.value); err != nil {
				return err
			}
		}
		return nil
	})
	return errors.Join(err, db.Close())
}

func (boltStore) read(dir string, entries []change) error {
	db, err := bbolt.Open(filepath.Join(dir, "db"), 0o666, &bbolt.Options{ReadOnly: true})
	if err != nil {
		return err
	}
	defer db.Close()
	return db.View(func(tx *bbolt.Tx) error {
		bucket := tx.Bucket(boltBucket)
		for _, e := range entries {
			if value := bucket.Get([]byte(e.key)); value == nil || !bytes.Equal(value, e.value) {
				return errWrongValue
			}
		}
		return nil
	})
}

// cacheEntries returns, in random order, the entries of the store that FVC_BENCH_CACHE names (a
// repository's .fvc/cache/tables), or else generated ones. Each key occurs once.
func cacheEntries(b *testing.B, rng *rand.Rand) (entries []change) {
	dir := os.Getenv("FVC_BENCH_CACHE")
	if dir == "" {
		return bulkChanges()
	}
	must(b, open(b, dir).Layer().Scan("", func(key string, value []byte) bool {
		entries = append(entries, change{key, value})
		return true
	}))
	if len(entries) == 0 {
		b.Fatalf("FVC_BENCH_CACHE names %s, which holds no entries", dir)
	}
	rng.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
	return entries
}

func folderSize(b *testing.B, dir string) (size int64) {
	files, err := os.ReadDir(dir)
	must(b, err)
	for _, file := range files {
		info, err := file.Info()
		must(b, err)
		size += info.Size()
	}
	return size
}

// BenchmarkAgainstBolt compares kv with bbolt on what commands do with the cache: a clone fills it,
// a status or a log looks up some keys, and a commit writes some.
func BenchmarkAgainstBolt(b *testing.B) {
	entries := cacheEntries(b, rand.New(rand.NewPCG(3, 0)))
	for _, store := range []struct {
		name string
		benchStore
	}{{"kv", tableStore{}}, {"bbolt-nosync", boltStore{noSync: true}}, {"bbolt", boltStore{}}} {
		b.Run(store.name, func(b *testing.B) {
			rng := rand.New(rand.NewPCG(4, 0))
			sample := func(n int) []change {
				some := make([]change, n)
				for i := range some {
					some[i] = entries[rng.IntN(len(entries))]
				}
				return some
			}
			b.Run("Fill", func(b *testing.B) {
				var dir string
				defer cputime.Report(b)()
				for b.Loop() {
					dir = b.TempDir()
					must(b, store.write(dir, entries))
				}
				b.ReportMetric(float64(len(entries)), "entries")
				b.ReportMetric(float64(folderSize(b, dir))/1e6, "MB")
			})

			// Measure a store that is in use, in which kv has several tables to search.
			dir := b.TempDir()
			must(b, store.write(dir, entries))
			for range 100 {
				must(b, store.write(dir, sample(50)))
			}
			for _, step := range []struct {
				name string
				run  func(string, []change) error
				keys int
			}{{"Get10", store.read, 10}, {"Get1000", store.read, 1000}, {"Put50", store.write, 50}} {
				b.Run(step.name, func(b *testing.B) {
					defer cputime.Report(b)()
					for b.Loop() {
						must(b, step.run(dir, sample(step.keys)))
					}
				})
			}
		})
	}
}
