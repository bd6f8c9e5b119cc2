package worktree

import (
	"maps"
	"slices"

	"fvc/internal/lib/codec"
)

// census is how many names a folder held while it yielded a token. A scan that
// finds as many tracked names there knows of no others, without a listing.
type census struct {
	token Token
	names int
}

// leastCounted is the size of a folder from which a census is cheaper than a listing.
const leastCounted = 32

func (x *Index) census(folder string) census {
	x.mu.RLock()
	defer x.mu.RUnlock()
	return x.censuses[folder]
}

func (x *Index) setCensus(folder string, c census) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.censuses == nil {
		x.censuses = map[string]census{}
	}
	x.censuses[folder], x.dirty = c, true
}

// writeCensuses leaves out the folders that are tracked no more.
func writeCensuses(w *codec.Writer, censuses map[string]census, t *table) {
	folders := slices.DeleteFunc(slices.Sorted(maps.Keys(censuses)), func(folder string) bool {
		for range t.rows(folder) {
			return false
		}
		return true
	})
	w.Int(len(folders))
	for _, folder := range folders {
		w.String(folder)
		w.Uint(censuses[folder].token.digest)
		w.Uint(uint64(censuses[folder].token.tick))
		w.Int(censuses[folder].names)
	}
}

func readCensuses(r *codec.Reader) map[string]census {
	censuses := map[string]census{}
	for range r.Count(4) {
		folder := r.String()
		censuses[folder] = census{Token{r.Uint(), uint32(r.Uint())}, r.Int()}
	}
	return censuses
}
