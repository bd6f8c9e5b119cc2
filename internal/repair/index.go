package repair

import (
	"bytes"
	"cmp"

	"fvc/internal/lib/codec"
	"fvc/internal/repo"
	"fvc/objects"
)

// compareIndex sets c.complete, and c.moved.
func (c *recollection) compareIndex() {
	if c.cached == nil || c.gaps == 0 {
		return
	}
	layer := c.tables.Layer()
	mark, _, _ := layer.Get(repo.IndexMarkKey)
	r := codec.NewReader(mark)
	r.Int64() // where the transaction ends
	indexed := objects.Extent{File: c.reach.File, Seal: r.Int64()}
	if r.Err() != nil || indexed.Lacks(c.reach) || c.reach.Lacks(indexed) {
		return
	}
	moved := map[string]bool{}
	if layer.Scan(repo.IndexPrefix, func(key string, location []byte) bool {
		if key != repo.IndexMarkKey && !bytes.Equal(location, c.locations[key]) {
			moved[key[len(repo.IndexPrefix)+1:]] = true
		}
		return true
	}) == nil {
		c.complete, c.moved = true, moved
	}
}

// lostRecord reports whether the latest value of a record is known to be lost.
func (c *recollection) lostRecord(name string) bool { return c.moved[name] }

// furthest returns how far a store has reached, by what is left of it and by its
// fingerprint, which may be of an earlier file.
func furthest(left, written objects.Extent) objects.Extent {
	if left.Lacks(written) {
		return written
	}
	return cmp.Or(left, written)
}
