package kv

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fvc/internal/lib/disk"
)

// model is what a layer should hold.
type model map[string]string

func open(t testing.TB, dir string) *Snapshot {
	t.Helper()
	s, err := Open(disk.OS{}, dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

// commit commits l and closes its snapshot.
func commit(t testing.TB, l *Layer) *Snapshot {
	t.Helper()
	s, err := l.Commit()
	if err != nil {
		t.Fatal(err)
	}
	l.base.Close()
	t.Cleanup(func() { s.Close() })
	return s
}

func (m model) commitTo(t testing.TB, s *Snapshot) *Snapshot {
	t.Helper()
	l := s.Layer()
	for key, value := range m {
		l.Put(key, []byte(value))
	}
	return commit(t, l)
}

// compareScan returns the scan's own error, or the first difference from m.
func (m model) compareScan(l *Layer, prefix string) error {
	var want []string
	for key := range m {
		if strings.HasPrefix(key, prefix) {
			want = append(want, key)
		}
	}
	slices.Sort(want)
	var wrong error
	err := l.Scan(prefix, func(key string, value []byte) bool {
		if len(want) == 0 || key != want[0] || string(value) != m[key] {
			wrong = fmt.Errorf("Scan(%q) gave a wrong entry at %q", prefix, key)
			return false
		}
		want = want[1:]
		return true
	})
	switch {
	case wrong != nil:
		return wrong
	case err == nil && len(want) > 0:
		return fmt.Errorf("Scan(%q) missed %q", prefix, want[0])
	}
	return err
}

func (m model) compareGet(l *Layer, key string) error {
	value, ok, err := l.Get(key)
	if want, wantOK := m[key]; err == nil && (ok != wantOK || string(value) != want) {
		return fmt.Errorf("Get(%q) = %.20q, %v; want %.20q, %v", key, value, ok, want, wantOK)
	}
	return err
}

func (m model) require(t testing.TB, l *Layer) {
	t.Helper()
	must(t, m.compareScan(l, ""))
	for key := range m {
		must(t, m.compareGet(l, key))
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func randomBytes(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

// awkwardKey returns a random key. The keys often repeat, are prefixes of each other, or hold the
// bytes 0x00 and 0xff.
func awkwardKey(rng *rand.Rand) string {
	parts := []string{"a", "b", "\x00", "\xff", "some/long/folder/", "\x00\x00\x00\x00\x00\x00\x00\x00"}
	key := ""
	for range rng.IntN(8) {
		key += parts[rng.IntN(len(parts))]
	}
	if rng.IntN(300) == 0 {
		key += strings.Repeat("k", 2*blockSize)
	}
	return key
}

func awkwardValue(rng *rand.Rand) []byte {
	switch n := rng.IntN(100); {
	case n < 10:
		return nil
	case n < 13:
		return randomBytes(rng, blockSize-64+rng.IntN(128))
	case n < 14:
		return make([]byte, 70_000)
	default:
		return randomBytes(rng, rng.IntN(100))
	}
}

// mutateRandomly makes the same random changes to l and m, and compares the two as it goes.
func mutateRandomly(t *testing.T, rng *rand.Rand, l *Layer, m model, steps int) {
	for range steps {
		key := awkwardKey(rng)
		switch n := rng.IntN(200); {
		case n < 100:
			value := awkwardValue(rng)
			l.Put(key, value)
			m[key] = string(value)
		case n < 140:
			l.Delete(key)
			delete(m, key)
		case n < 196:
			must(t, m.compareGet(l, key))
		case n < 199:
			must(t, m.compareScan(l, key))
		default:
			child, childModel := l.Layer(), maps.Clone(m)
			mutateRandomly(t, rng, child, childModel, min(steps/2, 50))
			if rng.IntN(2) == 0 {
				child.Merge()
				clear(m)
				maps.Copy(m, childModel)
			}
		}
	}
}

func TestAgreesWithAMap(t *testing.T) {
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 0))
			dir := filepath.Join(t.TempDir(), "not", "there")
			s, m := open(t, dir), model{}
			for round := range 80 {
				l, steps := s.Layer(), rng.IntN(200)
				if round%50 == 10 {
					steps = 6000
				}
				mutateRandomly(t, rng, l, m, steps)
				s = commit(t, l)
				if round%10 == 9 {
					s.Close()
					s = open(t, dir)
					s.cache.capacity = 16 * blockSize
					must(t, s.Check())
					m.require(t, s.Layer())
				}
			}
		})
	}
}
