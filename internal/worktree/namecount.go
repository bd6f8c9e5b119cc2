package worktree

import (
	"maps"
	"slices"

	"fvc/internal/lib/codec"
)

// nameCount caches how many names a folder held when it had a certain fingerprint. If the fingerprint is
// still the same and a scan finds that many tracked names in the folder, there are no untracked ones, and
// the scan need not list the folder.
type nameCount struct {
	fingerprint Fingerprint
	names       int
}

// minCountedNames is the number of names from which checking a nameCount is cheaper than listing the
// folder.
const minCountedNames = 32

func (x *Index) nameCount(folder string) nameCount {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return x.nameCounts[folder]
}

func (x *Index) setNameCount(folder string, c nameCount) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.nameCounts == nil {
		x.nameCounts = map[string]nameCount{}
	}
	x.nameCounts[folder], x.dirty = c, true
}

// writeNameCounts encodes the counts of the folders that still hold tracked files.
func writeNameCounts(w *codec.Writer, nameCounts map[string]nameCount, t *table) {
	folders := slices.DeleteFunc(slices.Sorted(maps.Keys(nameCounts)), func(folder string) bool {
		for range t.rows(folder) {
			return false
		}
		return true
	})
	w.Int(len(folders))
	for _, folder := range folders {
		w.String(folder)
		w.Uint(nameCounts[folder].fingerprint.digest)
		w.Uint(uint64(nameCounts[folder].fingerprint.tick))
		w.Int(nameCounts[folder].names)
	}
}

func readNameCounts(r *codec.Reader) map[string]nameCount {
	nameCounts := map[string]nameCount{}
	for range r.Count(4) {
		folder := r.String()
		nameCounts[folder] = nameCount{Fingerprint{r.Uint(), uint32(r.Uint())}, r.Int()}
	}
	return nameCounts
}
