// Package history computes all that follows from a set of operations: the
// order, the ledger, the files and the forks. It keeps the results in a cache,
// and when the set changes it redoes only what the change can reach.
package history

import (
	"errors"
	"maps"
	"slices"
	"sync/atomic"

	"fvc/internal/history/cache"
	"fvc/internal/history/objectio"
	"fvc/internal/history/policy"
	"fvc/internal/lib/kv"
	"fvc/internal/lib/lru"
	"fvc/internal/lib/seal"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
	"fvc/reputation"
)

// IsCacheDamage reports whether rebuilding the cache would cure err.
func IsCacheDamage(err error) bool {
	return errors.Is(err, kv.ErrDamaged) || errors.Is(err, merge.ErrDamaged) || errors.Is(err, objects.ErrStaleIndex)
}

// Entry is an operation at its position in the order.
type Entry = cache.Entry

// History is a set of operations and what follows from it, with the methods that change it. After
// one of those fails, the History and its cache must be dropped.
type History struct{ Reader }

// Reader is the read-only part of a History. It is safe for concurrent use while that History does not
// change.
type Reader struct {
	cache.Order
	genesis *objects.Genesis
	id      objects.ID
	objects objectio.Sources
	layer   *kv.Layer
	texts   *lru.Cache[objects.ID, *text]
	chunks  *lru.Cache[objects.ID, []byte]
	box     *seal.Box  // nil unless the repository is private, and this node has its secret
	ring    *seal.Ring // likewise: the first secret, and the later ones
	summary cache.Summary
	// origin is the history that a trial was made from, and nil if this is no trial.
	origin *Reader

	// importEnd is worked out by the first reader that needs it.
	importEnd *atomic.Pointer[importEnd]
	// ledger is the one after the last operation, once a reader has needed it. Nobody changes it.
	ledger *atomic.Pointer[reputation.Ledger]

	// The rules of the policy that was last asked for.
	rules   *policy.Rules
	rulesID objects.ID

	// files is kept between changes only while many follow each other.
	files *merge.History
	// previewed counts the last entries, which the ledger has not seen.
	previewed int
	// changed lists the files in which a trial may differ from its origin.
	changed map[merge.FileID]bool
	// shownLines lists the release lines whose commits a trial applies. Each starts from the one before.
	shownLines []string
	trials     *lru.Cache[trialKey, *Reader]
}

// cachedTextBytes bounds the decoded texts, and the chunks, kept in memory.
const cachedTextBytes = 16 << 20

// Open returns the history that is cached in layer, and that reads its objects from store. If layer is
// empty, the history holds only the genesis.
func Open(genesis *objects.Genesis, store objectio.Source, layer *kv.Layer) (*History, error) {
	h := &History{Reader{
		genesis: genesis, id: genesis.ID(), objects: objectio.Sources{store}, layer: layer,
		texts: lru.New[objects.ID, *text](cachedTextBytes), chunks: lru.New[objects.ID, []byte](cachedTextBytes),
		trials:    lru.New[trialKey, *Reader](keptTrialSteps),
		importEnd: new(atomic.Pointer[importEnd]), ledger: new(atomic.Pointer[reputation.Ledger]),
	}}
	h.Order = cache.NewOrder(layer)
	summary, ok, err := h.LoadSummary()
	if err != nil {
		return nil, err
	}
	if !ok {
		h.summary = cache.Summary{Length: 1, Upgrade: cache.None}
		h.summary.Frontier = refs.Frontier{Tip: h.id, Heads: []objects.ID{h.id}}
		if genesis.Format == objects.Format2 {
			h.summary.Upgrade = 0
		}
		h.editor().PutEntry(&Entry{
			ID: h.id, Kind: objects.KindGenesis, Trunk: true,
			Target: cache.None, PaidAt: cache.None, Review: cache.NoReview,
		})
		h.editor().PutPosition(h.id, 0)
		h.editor().PutSummary(h.summary)
		return h, nil
	}
	h.summary = summary
	return h, nil
}

// editor returns what changes the cached order.
func (h *History) editor() cache.Editor { return cache.Editor{Order: h.Order} }

// Trial returns a copy of h to change freely, which also reads objects from
// extra. h must not change while the trial is in use.
func (h *Reader) Trial(extra ...objectio.Source) *History {
	trial := History{*h}
	trial.layer, trial.objects, trial.files = h.layer.Layer(), slices.Concat(h.objects, extra), nil
	trial.Order, trial.origin = cache.NewOrder(trial.layer), h.present()
	trial.changed = map[merge.FileID]bool{}
	maps.Copy(trial.changed, h.changed)
	return &trial
}

// Adopt applies to h the changes that were made in a trial of it. The trial's extra objects must already
// be in h's store.
func (h *History) Adopt(trial *History) {
	trial.layer.Merge()
	h.summary, h.ledger, h.files = trial.summary, trial.ledger, nil
}

// Changed returns the files in which a trial may differ from the history that
// Open returned, in no particular order.
func (h *Reader) Changed() []merge.FileID { return slices.Collect(maps.Keys(h.changed)) }

// Latest returns the history that a trial was first made from, or h if that is no trial.
func (h *Reader) Latest() *Reader { return h.present() }

// Genesis returns the root of the history.
func (h *Reader) Genesis() *objects.Genesis { return h.genesis }

// ID returns the repository's id.
func (h *Reader) ID() objects.ID { return h.id }

// Len returns the number of operations, the genesis included.
func (h *Reader) Len() int { return h.summary.Length }

// Frontier returns the trunk's tip and the heads.
func (h *Reader) Frontier() refs.Frontier { return h.summary.Frontier }

// Heads returns the operations that no other builds on, in ascending order.
func (h *Reader) Heads() []objects.ID { return h.summary.Frontier.Heads }

// Objects returns where the history reads objects from.
func (h *Reader) Objects() objectio.Source { return h.objects }

// Tree returns the files, and the verdicts on commits.
func (h *Reader) Tree() merge.Tree { return merge.NewTree(h.layer) }

// File returns a file as it is now.
func (h *Reader) File(id merge.FileID) (*merge.File, error) {
	if h.files != nil {
		return h.files.File(id)
	}
	return h.Tree().File(id)
}

// ExpectMany keeps files in memory from one Add to the next, which pays when
// thousands follow. File is then no longer safe for concurrent use.
func (h *History) ExpectMany() (err error) {
	h.files, err = merge.NewHistory(h.layer, sequence{&h.Reader})
	return err
}

// Operation returns the signed form of an operation.
func (h *Reader) Operation(id objects.ID) (*objects.Operation, error) {
	data, err := h.objects.Get(objects.ClassOperation, id)
	if err != nil {
		return nil, err
	}
	return objects.DecodeOperation(data)
}

// Shape returns the shape of a commit, under the rules at its position, or at the end of the order if it
// has none. It returns nil and no error if the shape is invalid or cannot be decrypted.
func (h *Reader) Shape(op *objects.Operation) (*merge.Shape, error) {
	data, err := h.objects.Get(objects.ClassShape, op.Shape)
	if err != nil {
		return nil, err
	}
	decode := merge.DecodeShape
	if rules2, err := h.isUnderRules2(op.ID); err != nil {
		return nil, err
	} else if rules2 {
		decode = merge.DecodeShape2
	}
	shape, invalid := decode(h.open(data))
	if invalid != nil { // One that rules 1 can read must go on meaning what it did in that base.
		if across, err := h.previewsAcrossUpgrade(op.ID); !across || err != nil {
			return nil, err
		}
		shape, invalid = merge.DecodeShape2(h.open(data))
	}
	// A shape may not refer to more text than the size that its author had to afford.
	if invalid == nil && shape.TextSize() <= op.Size {
		return shape, nil
	}
	return nil, nil
}

func (h *Reader) isUnderRules2(id objects.ID) (bool, error) {
	if h.summary.Upgrade <= 0 {
		return h.UnderRules2(), nil
	}
	position, placed, err := h.Position(id)
	return !placed || position > h.summary.Upgrade, err
}

// previewsAcrossUpgrade reports whether h is from before the upgrade, and previews a commit from after it.
// A working tree that could not follow the upgrade has such a base once it commits.
func (h *Reader) previewsAcrossUpgrade(id objects.ID) (bool, error) {
	if h.previewed == 0 || h.UnderRules2() {
		return false, nil
	}
	position, placed, err := h.Position(id)
	if !placed || position < h.summary.Length-h.previewed {
		return false, err
	}
	return h.Latest().isUnderRules2(id)
}

// ShapeOf is Shape for the commit with an id.
func (h *Reader) ShapeOf(id objects.ID) (*merge.Shape, error) {
	op, err := h.Operation(id)
	if err != nil {
		return nil, err
	}
	return h.Shape(op)
}

// WrittenAs returns an operation in the set that has the author, replica and
// sequence number of header, or nil.
func (h *Reader) WrittenAs(header *objects.Header) (*objects.Operation, error) {
	ids, err := h.MaybeWrittenAs(header)
	for _, id := range ids {
		op, err := h.Operation(id)
		if err != nil || op.Author == header.Author && op.Replica == header.Replica && op.Sequence == header.Sequence {
			return op, err
		}
	}
	return nil, err
}

// sequence adapts a Reader to the interface through which package merge reads the commits in order.
type sequence struct{ *Reader }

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
	if e.ID.IsZero() { // the placeholder of a previewed merge
		return &merge.Shape{}, nil
	}
	shape, err := s.ShapeOf(e.ID)
	if err != nil {
		return nil, err
	}
	return s.woven(shape)
}

// changeFiles runs change on the merge state of the files, and saves the result in the cache.
func (h *History) changeFiles(change func(*merge.History) error) (err error) {
	files := h.files
	if files == nil {
		if files, err = merge.NewHistory(h.layer, sequence{&h.Reader}); err != nil {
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
