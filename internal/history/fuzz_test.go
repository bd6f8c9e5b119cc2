package history

import (
	"bytes"
	"testing"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/kv"
	"fvc/objects"
)

// FuzzCache reads its input as the summary, as an entry and as a position.
func FuzzCache(f *testing.F) {
	genesis := &objects.Genesis{
		Name: "fuzz", Mode: objects.ModeOpen, Pioneers: []objects.Key{{1}}, Rules: objects.DefaultRules(),
	}
	empty, err := kv.Open(disk.OS{}, f.TempDir())
	if err != nil {
		f.Fatal(err)
	}
	sound := empty.Layer()
	if _, err := Open(genesis, objectio.Memory{}, sound); err != nil {
		f.Fatal(err)
	}
	var keys []string
	err = sound.Scan("", func(key string, value []byte) bool {
		keys = append(keys, key)
		f.Add(bytes.Clone(value))
		return true
	})
	if err != nil || len(keys) != 3 {
		f.Fatalf("the cache of a new history has the keys %q: %v", keys, err)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, key := range keys {
			cache := sound.Layer()
			cache.Put(key, data)
			h, err := Open(genesis, objectio.Memory{}, cache)
			if err == nil {
				_, err = h.Find(genesis.ID())
			}
			if err != nil && !IsCacheDamage(err) {
				t.Errorf("at %q, a rebuild would not be tried for: %v", key, err)
			}
		}
	})
}
