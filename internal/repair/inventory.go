package repair

import (
	"bytes"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/codec"
	"fvc/internal/lib/kv"
	"fvc/internal/repo"
	"fvc/objects"
)

// inventory lists what a damaged store once held, as far as that is known from what can be salvaged
// and from the cache.
type inventory struct {
	*salvage
	tables *kv.Snapshot     // nil if there is no cache to ask
	cached *history.History // likewise
	index  *objects.Store   // the store as the cache knows it
	// complete says that the cache's index covers everything that was in the gaps.
	complete bool
	// moved holds the names that the salvage lacks, or found elsewhere than the cache's index says.
	moved  map[string]bool
	missed []objects.ID // operations that an earlier repair could not recover
}

// takeInventory combines what was salvaged with whatever of the cache can be opened. The caller must close
// the result.
func takeInventory(r *repo.Repo, found *salvage, genesis *objects.Genesis) *inventory {
	inv := &inventory{salvage: found}
	tables, err := r.OpenTables()
	if err != nil {
		return inv
	}
	inv.tables = tables
	if cached, err := history.Open(genesis, found.objects, tables.Layer()); err == nil {
		if first, err := cached.Entry(0); err == nil && first.ID == genesis.ID() {
			inv.cached = cached
		}
	}
	if found.store != nil {
		inv.index = found.store.WithIndex(tables.Layer())
	}
	inv.compareIndex()
	return inv
}

func (inv *inventory) close() {
	if inv.tables != nil {
		_ = inv.tables.Close() // It was only read.
	}
}

// known maps each operation that is known to have been in the history to the name of its kind. It
// leaves out the genesis and the undone operations.
func (inv *inventory) known(genesis objects.ID, undone []objects.ID) map[objects.ID]string {
	kinds := map[objects.ID]string{}
	for _, id := range inv.missed {
		kinds[id] = objects.ClassOperation.String()
	}
	for _, op := range inv.ops {
		for _, id := range objectio.Dependencies(op) {
			kinds[id] = objects.ClassOperation.String()
		}
	}
	for _, op := range inv.ops {
		kinds[op.ID] = op.Kind.String()
	}
	for position := 1; inv.cached != nil && position < inv.cached.Len(); position++ {
		if e, err := inv.cached.Entry(position); err == nil {
			kinds[e.ID] = e.Kind.String()
		}
	}
	for _, id := range append(undone, genesis) {
		delete(kinds, id)
	}
	return kinds
}

// compareIndex compares the cache's index with the salvaged one, to learn what the gaps held, and sets
// inv.complete and inv.moved. It does nothing unless the cache was built from exactly as much of the store
// as was ever written.
func (inv *inventory) compareIndex() {
	if inv.cached == nil || inv.gaps == 0 {
		return
	}
	layer := inv.tables.Layer()
	mark, _, _ := layer.Get(repo.IndexMarkKey)
	r := codec.NewReader(mark)
	r.Int64() // where the transaction ends
	indexed := objects.Extent{File: inv.reach.File, Seal: r.Int64()}
	if r.Err() != nil || indexed.Lacks(inv.reach) || inv.reach.Lacks(indexed) {
		return
	}
	moved := map[string]bool{}
	if layer.Scan(repo.IndexPrefix, func(key string, location []byte) bool {
		if key != repo.IndexMarkKey && !bytes.Equal(location, inv.locations[key]) {
			moved[key[len(repo.IndexPrefix)+1:]] = true
		}
		return true
	}) == nil {
		inv.complete, inv.moved = true, moved
	}
}

// lostRecord reports whether the latest value of a record is known to be lost.
func (inv *inventory) lostRecord(name string) bool { return inv.moved[name] }
