package history

import (
	"bytes"
	"slices"
	"testing"

	"fvc/internal/disk"
	"fvc/internal/kv"
	"fvc/objects"
)

// FuzzCache reads its input as the summary, as an entry, as a position, and as
// the progress on a deferred batch.
func FuzzCache(f *testing.F) {
	genesis := &objects.Genesis{Name: "fuzz", Mode: objects.ModeOpen, Pioneers: []objects.Key{{1}}, Rules: objects.DefaultRules()}
	empty, err := kv.Open(disk.OS{}, f.TempDir())
	if err != nil {
		f.Fatal(err)
	}
	sound := empty.Layer()
	if _, err := Open(genesis, Memory{}, sound); err != nil {
		f.Fatal(err)
	}
	keys := []string{summaryKey, positionKey(entryPrefix, 0), idKey(genesis.ID())}
	for _, key := range keys {
		value, _, _ := sound.Get(key)
		f.Add(bytes.Clone(value))
	}
	progress := (&Progress{map[objects.ID]byte{{1}: 3}, map[objects.ID]error{{2}: ErrQuota}}).Encode()
	f.Add(progress[:len(progress)-len(objects.ID{})])
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, key := range keys {
			cache := sound.Layer()
			cache.Put(key, data)
			h, err := Open(genesis, Memory{}, cache)
			if err == nil {
				_, err = h.Find(genesis.ID())
			}
			if err != nil && !IsCacheDamage(err) {
				t.Errorf("at %q, a rebuild would not be tried for: %v", key, err)
			}
		}
		sum := objects.Hash(data)
		p := DecodeProgress(slices.Concat(data, sum[:]))
		if again := DecodeProgress(p.Encode()); len(again.judged) != len(p.judged) || len(again.refused) != len(p.refused) {
			t.Errorf("the progress %x does not survive saving", data)
		}
	})
}
