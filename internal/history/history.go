// Package history computes all that follows from a set of operations: the
// order, the ledger, the files and the forks. It keeps the results in a cache,
// and when the set changes it redoes only what the change can reach.
package history

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"

	"fvc/internal/codec"
	"fvc/internal/kv"
	"fvc/internal/lru"
	"fvc/internal/policy"
	"fvc/internal/seal"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// cacheVersion changes whenever a cache of an earlier version must be rebuilt.
const cacheVersion = 3

// The keys of the cache, beside those of the store and of package merge.
const (
	summaryKey     = "s"
	entryPrefix    = "e" // position → Entry
	positionPrefix = "i" // id → position
	ledgerPrefix   = "l" // position → the ledger after it
	writerPrefix   = "w" // author, replica and sequence → the start of an id
	blockedPrefix  = "b" // author and position of each blocked commit
	tagPrefix      = "g" // position of each tag
	hiddenPrefix   = "h" // position of each hidden operation
	authorPrefix   = "n" // each author of a commit
	commitsPrefix  = "c" // the start of an author's key, and the position of each of their commits, last first
	reviewPrefix   = "r" // position of each commit that needs or needed endorsements
	answerPrefix   = "a" // positions of a target, and of each answer to it
	textlessPrefix = "t" // id of each operation that came without its text
	idlePrefix     = "q" // author → how many of their operations have no effect
)

// IsCacheDamage reports whether rebuilding the cache would cure err.
func IsCacheDamage(err error) bool {
	return errors.Is(err, kv.ErrDamaged) || errors.Is(err, merge.ErrDamaged) || errors.Is(err, objects.ErrStaleIndex)
}

// Objects is a place to read objects from. An *objects.Store is one.
type Objects interface {
	Has(class objects.Class, id objects.ID) (bool, error)
	Get(class objects.Class, id objects.ID) ([]byte, error)
}

// History is a set of operations, and what follows from it. Its reading methods
// are safe for concurrent use while none of the others runs. After one of those
// fails, the History and its cache must be dropped.
type History struct {
	genesis *objects.Genesis
	id      objects.ID
	objects sources
	cache   *kv.Layer
	texts   *lru.Cache[objects.ID, *text]
	chunks  *lru.Cache[objects.ID, []byte]
	box     *seal.Box // nil unless the repository is private, and this node has its secret
	summary

	// importEnd is worked out by the first reader that needs it.
	importEnd *atomic.Pointer[importEnd]

	// The rules of the policy that was last asked for.
	rules   *policy.Rules
	rulesID objects.ID

	// files is kept between changes only while many follow each other.
	files *merge.History
	// previewed counts the last entries, which the ledger has not seen.
	previewed int
	// changed lists the files in which a trial may differ from its origin.
	changed map[merge.FileID]bool
}

type summary struct {
	length      int // the genesis is at position 0
	trunkTip    int
	frontier    refs.Frontier
	checkpoints []int // the positions after which the ledger is stored, ascending
}

// cachedTextBytes bounds the decoded texts, and the chunks, kept in memory.
const cachedTextBytes = 16 << 20

// Open returns the history that cache holds. An empty cache holds the genesis.
func Open(genesis *objects.Genesis, store Objects, cache *kv.Layer) (*History, error) {
	h := &History{
		genesis: genesis, id: genesis.ID(), objects: sources{store}, cache: cache,
		texts: lru.New[objects.ID, *text](cachedTextBytes), chunks: lru.New[objects.ID, []byte](cachedTextBytes),
		importEnd: new(atomic.Pointer[importEnd]),
	}
	data, ok, err := cache.Get(summaryKey)
	if err != nil {
		return nil, err
	}
	if !ok {
		h.summary = summary{length: 1, frontier: refs.Frontier{Tip: h.id, Heads: []objects.ID{h.id}}}
		h.putEntry(&Entry{ID: h.id, Kind: objects.KindGenesis, Trunk: true, Target: none, PaidAt: none, Review: noReview})
		h.putPosition(h.id, 0)
		h.putSummary()
		return h, nil
	}
	r := codec.NewReader(data)
	if r.Int() != cacheVersion {
		r.Fail("it is of another version")
	}
	h.length, h.trunkTip = r.Int(), r.Int()
	for range r.Count(1) {
		h.checkpoints = append(h.checkpoints, r.Int())
	}
	h.frontier, err = refs.DecodeFrontier(r.Bytes())
	return h, damaged(errors.Join(err, r.Finish()))
}

func damaged(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", kv.ErrDamaged, err)
}

func (h *History) putSummary() {
	var w codec.Writer
	for _, n := range slices.Concat([]int{cacheVersion, h.length, h.trunkTip, len(h.checkpoints)}, h.checkpoints) {
		w.Int(n)
	}
	w.Bytes(h.frontier.Encode())
	h.cache.Put(summaryKey, w)
}

// Trial returns a copy of h to change freely, which also reads objects from
// extra. h must not change while the trial is in use.
func (h *History) Trial(extra ...Objects) *History {
	trial := *h
	trial.cache, trial.objects, trial.files = h.cache.Layer(), slices.Concat(h.objects, extra), nil
	trial.changed = map[merge.FileID]bool{}
	maps.Copy(trial.changed, h.changed)
	return &trial
}

// Adopt makes h what a trial of it has become. The trial's extra objects must
// be in h's store by now.
func (h *History) Adopt(trial *History) {
	trial.cache.Merge()
	h.summary, h.files = trial.summary, nil
}

// Changed returns the files in which a trial may differ from the history that
// Open returned, in no particular order.
func (h *History) Changed() []merge.FileID { return slices.Collect(maps.Keys(h.changed)) }

// Genesis returns the root of the history.
func (h *History) Genesis() *objects.Genesis { return h.genesis }

// ID returns the repository's id.
func (h *History) ID() objects.ID { return h.id }

// Len returns the number of operations, the genesis included.
func (h *History) Len() int { return h.length }

// Frontier returns the trunk's tip and the heads.
func (h *History) Frontier() refs.Frontier { return h.frontier }

// Heads returns the operations that no other builds on, in ascending order.
func (h *History) Heads() []objects.ID { return h.frontier.Heads }

// Tree returns the files, and the verdicts on commits.
func (h *History) Tree() merge.Tree { return merge.NewTree(h.cache) }

// File returns a file as it is now.
func (h *History) File(id merge.FileID) (*merge.File, error) {
	if h.files != nil {
		return h.files.File(id)
	}
	return h.Tree().File(id)
}

// ExpectMany keeps files in memory from one Add to the next, which pays when
// thousands follow. File is then no longer safe for concurrent use.
func (h *History) ExpectMany() (err error) {
	h.files, err = merge.NewHistory(h.cache, sequence{h})
	return err
}

// Operation returns the signed form of an operation.
func (h *History) Operation(id objects.ID) (*objects.Operation, error) {
	data, err := h.objects.Get(objects.ClassOperation, id)
	if err != nil {
		return nil, err
	}
	return objects.DecodeOperation(data)
}

// Shape returns the shape of a commit, or nil if it makes no sense.
func (h *History) Shape(op *objects.Operation) (*merge.Shape, error) {
	data, err := h.objects.Get(objects.ClassShape, op.Shape)
	if err != nil {
		return nil, err
	}
	// What it points to counts toward the size that its author had to afford.
	if shape, err := merge.DecodeShape(h.open(data)); err == nil && shape.TextSize() <= op.Size {
		return shape, nil
	}
	return nil, nil
}

// sequence shows the order to package merge.
type sequence struct{ *History }

func (s sequence) Position(id objects.ID) (int, bool, error) {
	e, err := s.Find(id)
	if err != nil || e == nil || e.Kind != objects.KindCommit {
		return 0, false, err
	}
	return e.Position, true, nil
}

func (s sequence) Shape(position int) (*merge.Shape, error) {
	e, err := s.Entry(position)
	if err != nil {
		return nil, err
	}
	return s.ShapeOf(e.ID)
}

// ShapeOf is Shape for the commit with an id.
func (h *History) ShapeOf(id objects.ID) (*merge.Shape, error) {
	op, err := h.Operation(id)
	if err != nil {
		return nil, err
	}
	return h.Shape(op)
}

// changeFiles lets change tell package merge what is new, and saves the result.
func (h *History) changeFiles(change func(*merge.History) error) (err error) {
	files := h.files
	if files == nil {
		if files, err = merge.NewHistory(h.cache, sequence{h}); err != nil {
			return err
		}
	}
	if err := change(files); err != nil {
		return err
	}
	if err := files.Flush(); err != nil {
		return err
	}
	if h.changed != nil {
		for _, id := range files.Changed() {
			h.changed[id] = true
		}
	}
	return nil
}
