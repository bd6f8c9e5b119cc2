package merge

import (
	"errors"
	"testing"
)

// FuzzStoredRecords reads its input as each kind of value in a Store.
func FuzzStoredRecords(f *testing.F) {
	f.Add(claims{files: []FileID{{1}}, occupied: true}.encode())
	f.Add((&commit{merges: []int32{1}, branch: "draft"}).encode())
	f.Add([]byte{storedOwnTurn, 1, 0, 2, 'a', 'b', storedEviction, 2, 3, 1})
	f.Fuzz(func(t *testing.T, data []byte) {
		store := MemoryStore{fileKey(FileID{}): data, positionKey(commitPrefix, 1): data, pathPrefix + "a": data}
		_, logErr := readLog(store, FileID{})
		_, commitErr := readCommit(store, 1)
		_, claimsErr := readClaims(store, "a")
		store[positionKey(groupPrefix, 2)] = data
		_, groupErr := (&History{store: store, groups: map[int32]*group{}}).group(2)
		for _, err := range []error{logErr, commitErr, claimsErr, groupErr} {
			if err != nil && !errors.Is(err, ErrDamaged) {
				t.Errorf("got %v, want ErrDamaged", err)
			}
		}
	})
}
