package admission

import (
	"slices"
	"testing"

	"fvc/objects"
)

// FuzzProgress reads its input as the progress on a deferred batch.
func FuzzProgress(f *testing.F) {
	progress := (&Progress{map[objects.ID]byte{{1}: 3}, map[objects.ID]error{{2}: ErrQuota}}).Encode()
	f.Add(progress[:len(progress)-len(objects.ID{})])
	f.Fuzz(func(t *testing.T, data []byte) {
		sum := objects.Hash(data)
		p := DecodeProgress(slices.Concat(data, sum[:]))
		again := DecodeProgress(p.Encode())
		if len(again.judged) != len(p.judged) || len(again.refused) != len(p.refused) {
			t.Errorf("the progress %x does not survive saving", data)
		}
	})
}
