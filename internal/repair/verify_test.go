package repair

import (
	"strings"
	"testing"

	"fvc/internal/history/cache"
	"fvc/internal/lib/codec"
	"fvc/internal/lib/kv"
	"fvc/internal/repo"
)

func TestVerifyTellsAnotherVersionsCacheFromADamagedOne(t *testing.T) {
	for version, damaged := range map[int]bool{cache.Version - 1: false, cache.Version: true} {
		r, _ := sampleRepo(t)
		summary := func(change []byte) []byte {
			tables, err := kv.Open(r.FS(), r.Path(repo.CacheFolder+"/tables"))
			mustSucceed(t, err)
			defer tables.Close()
			layer := tables.Layer()
			if change != nil {
				layer.Put("s", change)
				changed, err := layer.Commit()
				mustSucceed(t, err)
				mustSucceed(t, changed.Close())
				return nil
			}
			data, _, err := layer.Get("s")
			mustSucceed(t, err)
			return data
		}
		var cutShort codec.Writer
		cutShort.Int(version)
		summary(cutShort)

		v, err := Verify(r)
		mustSucceed(t, err)
		if v.faultless() == damaged || damaged && strings.Contains(v.Rebuilt.Error(), "\n") {
			t.Errorf("version %d: Verify says %q, and has the faults %v", version, v.Rebuilt, v.CacheFaults)
		}
		if rebuilt := summary(nil); len(rebuilt) <= len(cutShort) {
			t.Errorf("version %d: the cache was not rebuilt", version)
		}
	}
}
