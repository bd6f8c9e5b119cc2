// Package cache stores the order of a history, and the indexes on it, in key-value tables. All of it
// can be computed again from the operations. This package alone knows the keys and the encodings.
package cache

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/zeebo/blake3"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/kv"
	"fvc/objects"
	"fvc/refs"
)

// Order reads the cached order and its indexes.
type Order struct{ layer *kv.Layer }

// NewOrder returns the order that layer holds.
func NewOrder(layer *kv.Layer) Order { return Order{layer} }

// Editor changes a cached order.
type Editor struct{ Order }

// Summary is what a history keeps in memory of its order.
type Summary struct {
	Length   int // the number of operations; the genesis is at position 0
	TrunkTip int
	// Upgrade is the position of the operation that put rules 2 in force, or -1 while rules 1 hold.
	Upgrade  int
	Frontier refs.Frontier
	Ledgers  []int // the positions after which the ledger is stored, ascending
}

// ErrOtherVersion reports a cache that another version of the program has written. It must be rebuilt like a
// damaged one, but nothing is wrong with it.
var ErrOtherVersion = errors.New("it is of another version")

// LoadSummary returns the summary, or ok = false if the cache is empty.
func (c Order) LoadSummary() (s Summary, ok bool, err error) {
	data, ok, err := c.layer.Get(summaryKey)
	if !ok {
		return s, false, err
	}
	r := codec.NewReader(data)
	if r.Int() != Version {
		return s, true, Damaged(ErrOtherVersion)
	}
	s.Length, s.TrunkTip, s.Upgrade = r.Int(), r.Int(), r.Int()-1
	for range r.Count(1) {
		s.Ledgers = append(s.Ledgers, r.Int())
	}
	s.Frontier, err = refs.DecodeFrontier(r.Bytes())
	return s, true, Damaged(cmp.Or(r.Finish(), err))
}

// PutSummary stores the summary.
func (c Editor) PutSummary(s Summary) {
	var w codec.Writer
	for _, n := range slices.Concat([]int{Version, s.Length, s.TrunkTip, s.Upgrade + 1, len(s.Ledgers)}, s.Ledgers) {
		w.Int(n)
	}
	w.Bytes(s.Frontier.Encode())
	c.layer.Put(summaryKey, w)
}

// StoredLedger returns the encoded ledger after a position that Summary.Ledgers lists.
func (c Order) StoredLedger(position int) ([]byte, error) {
	data, _, err := c.layer.Get(positionKey(ledgerPrefix, position))
	return data, err
}

// PutLedger stores the encoded ledger after a position.
func (c Editor) PutLedger(position int, ledger []byte) {
	c.layer.Put(positionKey(ledgerPrefix, position), ledger)
}

// DeleteLedger reverses PutLedger.
func (c Editor) DeleteLedger(position int) { c.layer.Delete(positionKey(ledgerPrefix, position)) }

// OrderDigest hashes the entries, and those indexes that depend only on the set of operations and not on
// the order in which they arrived.
func (c Order) OrderDigest() (objects.ID, error) {
	var w codec.Writer
	hasher := blake3.New()
	add := func(key string, value []byte) bool {
		w = w[:0]
		w.String(key)
		w.Bytes(value)
		_, _ = hasher.Write(w)
		return true
	}
	for _, prefix := range digestedPrefixes {
		if err := c.layer.Scan(prefix, add); err != nil {
			return objects.ID{}, err
		}
	}
	return objects.ID(hasher.Sum(nil)), nil
}

var digestedPrefixes = []string{
	entryPrefix, positionPrefix, blockedPrefix, tagPrefix, hiddenPrefix, reviewPrefix, answerPrefix,
	objectionPrefix, secretPrefix, exclusionPrefix, linePrefix, linePathPrefix, enactmentPrefix,
}

// Version changes whenever a cache of an earlier version must be rebuilt.
const Version = 9

// The keys of the cache, beside those of the store and of package merge.
const (
	summaryKey      = "s"
	entryPrefix     = "e" // position → Entry
	positionPrefix  = "i" // id → position
	ledgerPrefix    = "l" // position → the ledger after it
	writerPrefix    = "w" // author, replica and sequence → the start of an id
	blockedPrefix   = "b" // author and position of each blocked commit
	tagPrefix       = "g" // position of each tag
	hiddenPrefix    = "h" // position of each hidden operation
	authorPrefix    = "n" // each author of a commit
	commitsPrefix   = "c" // the start of an author's key, and the position of each of their commits, last first
	reviewPrefix    = "r" // position of each commit that needs or needed endorsements
	answerPrefix    = "a" // positions of a target, and of each answer to it
	objectionPrefix = "o" // positions of a target, and of each dislike or retraction of it
	secretPrefix    = "k" // position of each secret operation
	exclusionPrefix = "x" // position of each operation that removed a member or replaced a key
	enactmentPrefix = "p" // position of each operation that put a policy in force
	textlessPrefix  = "t" // id of each operation that came without its text
	idlePrefix      = "q" // author → how many of their operations have no effect
)

// Damaged wraps err in kv.ErrDamaged, which tells callers to rebuild the cache. It returns nil for nil.
func Damaged(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", kv.ErrDamaged, err)
}
