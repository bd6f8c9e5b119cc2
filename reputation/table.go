package reputation

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"slices"
)

// table is a hash table from public keys or ids to values. Unlike a Go map, it gives its rows
// consecutive numbers, and cloning it takes just two slice copies. Rows are never removed: a zero
// value means that the key is absent.
type table[K ~[32]byte, V any] struct {
	keys    []K // only appended to, so clones share it
	values  []V
	buckets []int32 // open addressing: each holds a row's number plus one, or 0 if it is free
	// seed is random, so that an attacker cannot choose keys that collide. It affects only which
	// bucket a key is in, and never a result.
	seed maphash.Seed
}

func newTable[K ~[32]byte, V any](rows int) table[K, V] {
	return table[K, V]{make([]K, 0, rows), make([]V, 0, rows), newBuckets(rows), maphash.MakeSeed()}
}

func newBuckets(rows int) []int32 { return make([]int32, 2<<bits.Len(uint(rows))) }

// bucket returns the bucket that holds key, or the free one where it belongs.
func (t *table[K, V]) bucket(key K) *int32 {
	raw, mask := [32]byte(key), uint64(len(t.buckets)-1)
	for i := maphash.Bytes(t.seed, raw[:]); ; i++ {
		if s := &t.buckets[i&mask]; *s == 0 || t.keys[*s-1] == key {
			return s
		}
	}
}

// find returns the row of key, or none.
func (t *table[K, V]) find(key K) int32 {
	if len(t.keys) == 0 {
		return none
	}
	return *t.bucket(key) - 1
}

// get returns the value of key, which is zero if it has no row.
func (t *table[K, V]) get(key K) (value V) {
	if row := t.find(key); row != none {
		value = t.values[row]
	}
	return value
}

// row returns the row of key, adding one if it has none.
func (t *table[K, V]) row(key K) int32 {
	if 2*len(t.keys) >= len(t.buckets) {
		t.buckets, t.seed = newBuckets(len(t.keys)), maphash.MakeSeed()
		for i, k := range t.keys {
			*t.bucket(k) = int32(i + 1)
		}
	}
	s := t.bucket(key)
	if *s == 0 {
		var zero V
		t.keys, t.values = append(t.keys, key), append(t.values, zero)
		*s = int32(len(t.keys))
	}
	return *s - 1
}

// sorted returns the rows whose values pass keep, in the order of their keys.
func (t *table[K, V]) sorted(keep func(V) bool) []int32 {
	// The start of a key nearly always decides, and having it at hand makes the sort much faster.
	type entry struct {
		start uint32
		row   int32
	}
	entries := make([]entry, 0, len(t.values))
	for i := range t.values {
		if keep(t.values[i]) {
			key := [32]byte(t.keys[i])
			entries = append(entries, entry{binary.BigEndian.Uint32(key[:]), int32(i)})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.start != b.start {
			return cmp.Compare(a.start, b.start)
		}
		return compareKeys(t.keys[a.row], t.keys[b.row])
	})
	rows := make([]int32, len(entries))
	for i, e := range entries {
		rows[i] = e.row
	}
	return rows
}

func (t *table[K, V]) clone() table[K, V] {
	return table[K, V]{slices.Clip(t.keys), slices.Clone(t.values), slices.Clone(t.buckets), t.seed}
}

func compareKeys(a, b [32]byte) int { return bytes.Compare(a[:], b[:]) }

// none stands for a missing row or node.
const none = -1
