package kv

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"fvc/internal/lib/disk"
)

const bulkEntries = 350_000

// sampleEntry returns an entry like those in a repository's cache, whose keys are paths, sequence
// numbers and hashes.
func sampleEntry(rng *rand.Rand, i int) (key string, value []byte) {
	switch i % 4 {
	case 0:
		key = fmt.Sprintf("psrc/module%d/package%d/file%d.go", rng.IntN(40), rng.IntN(40), i)
		return key, randomBytes(rng, 40)
	case 1:
		return fmt.Sprintf("n%07d", i), append(randomBytes(rng, 32), make([]byte, rng.IntN(60))...)
	}
	return "o" + string(randomBytes(rng, 32)), randomBytes(rng, 5+rng.IntN(20))
}

func bulkChanges() []change {
	rng := rand.New(rand.NewPCG(1, 0))
	changes := make([]change, bulkEntries)
	for i := range changes {
		changes[i].key, changes[i].value = sampleEntry(rng, i)
	}
	return changes
}

func fill(s *Snapshot, changes []change) *Layer {
	l := s.Layer()
	for _, c := range changes {
		l.Put(c.key, c.value)
	}
	return l
}

func smallCommit(b *testing.B, rng *rand.Rand, s *Snapshot) *Snapshot {
	l := s.Layer()
	for range 50 {
		l.Put(sampleEntry(rng, rng.IntN(10*bulkEntries)))
	}
	return commit(b, l)
}

func BenchmarkBulk(b *testing.B) {
	changes := bulkChanges()
	b.Run("Put", func(b *testing.B) {
		b.ReportAllocs()
		s := open(b, b.TempDir())
		for b.Loop() {
			fill(s, changes)
		}
	})
	b.Run("Commit", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			b.StopTimer()
			l := fill(open(b, b.TempDir()), changes)
			b.StartTimer()
			written := commit(b, l).tables[0]
			b.ReportMetric(float64(written.bytes)/1e6, "MB-given")
			b.ReportMetric(float64(written.fileSize())/1e6, "MB-stored")
		}
	})
}

// BenchmarkInUse measures a bulk load with 300 small commits on top.
func BenchmarkInUse(b *testing.B) {
	rng, changes := rand.New(rand.NewPCG(2, 0)), bulkChanges()
	s := commit(b, fill(open(b, b.TempDir()), changes))
	for range 300 {
		s = smallCommit(b, rng, s)
	}
	keys := make([]string, 1000)
	for i := range keys {
		keys[i] = changes[rng.IntN(len(changes))].key
	}
	get := func(b *testing.B, l *Layer, keys []string) {
		for _, key := range keys {
			if _, ok, err := l.Get(key); !ok {
				b.Fatal(key, err)
			}
		}
	}
	for _, gets := range []int{0, 10, 1000} {
		b.Run(fmt.Sprintf("OpenAnd%dGets", gets), func(b *testing.B) {
			for b.Loop() {
				cold, err := Open(disk.OS{}, s.dir)
				must(b, err)
				get(b, cold.Layer(), keys[:gets])
				must(b, cold.Close())
			}
			b.ReportMetric(float64(len(s.tables)), "tables")
		})
	}
	b.Run("CachedGet", func(b *testing.B) {
		l := s.Layer()
		get(b, l, keys)
		for i := 0; b.Loop(); i++ {
			get(b, l, keys[i%len(keys):][:1])
		}
	})
	b.Run("Stale", func(b *testing.B) {
		for b.Loop() {
			s.Stale()
		}
	})
	b.Run("ScanAll", func(b *testing.B) {
		for b.Loop() {
			must(b, s.Layer().Scan("", func(string, []byte) bool { return true }))
		}
	})
	b.Run("Commit50", func(b *testing.B) {
		for b.Loop() {
			s = smallCommit(b, rng, s)
		}
	})
}
