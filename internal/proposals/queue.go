package proposals

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"sync"
	"time"

	"fvc/internal/history/objectio"
	"fvc/objects"
)

// Queue remembers the headers of the proposals in the bag. A server asks at
// every request, and cannot read and verify the whole bag each time. The zero
// Queue is ready, and is safe for concurrent use.
type Queue struct {
	mu       sync.Mutex
	bag      *Bag      // of the snapshot that was last asked about
	modified time.Time // of the bag's folder
	stable   bool      // modified is old enough that any further change must alter it
	ops      []*objects.Operation
	// senders is kept in memory only, so that no visitor's address is stored.
	senders map[objects.ID]string
}

// ErrShareTaken reports that a sender has its share of the bag already.
var ErrShareTaken = errors.New("this address has its share of the proposals that wait for a welcome")

// shareDivisor sets a sender's share: it may add a proposal while it has fewer than the free room divided
// by this. So one flood stops at 91 of 1,000, each later flood gets less, and a sender with no proposal
// yet is let in as long as there is any room.
const shareDivisor = 10

// ClaimRoom counts a visitor's proposal against its sender's share, or returns ErrFull or ErrShareTaken.
// Shares go by sender and not by author, because anyone can make any number of keys.
func (q *Queue) ClaimRoom(b *Bag, id objects.ID, sender string) error {
	entries, err := b.Entries()
	if err != nil {
		return err
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	senders, free, held := map[objects.ID]string{id: sender}, Max, 0
	for _, e := range entries {
		if e.Source == SourceGuest {
			free--
		}
		if from, known := q.senders[e.ID]; known {
			senders[e.ID] = from
			if from == sender {
				held++
			}
		}
	}
	switch {
	case free <= 0:
		return ErrFull
	case held*shareDivisor >= free:
		return ErrShareTaken
	}
	q.senders = senders
	return nil
}

// clockGrain is the coarsest resolution of modification times among common file systems.
const clockGrain = 2 * time.Second

// Proposals returns the proposals that a like could bring in, parents first and
// otherwise oldest first. The caller must not change the list.
func (q *Queue) Proposals(b *Bag) ([]*objects.Operation, error) {
	var modified time.Time
	if info, err := os.Stat(b.folder); err == nil {
		modified = info.ModTime()
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.bag == b && q.stable && q.modified.Equal(modified) {
		return q.ops, nil
	}
	stable := time.Since(modified) > clockGrain
	entries, err := b.Entries()
	if err != nil {
		return nil, err
	}
	known := make(map[objects.ID]*objects.Operation, len(q.ops))
	for _, op := range q.ops {
		known[op.ID] = op
	}
	var ops []*objects.Operation
	for _, e := range entries {
		if op := known[e.ID]; op != nil {
			ops = append(ops, op)
		} else if p, err := b.Read(e); err != nil {
			return nil, err
		} else if p != nil {
			ops = append(ops, p.Operation)
		}
	}
	slices.SortStableFunc(ops, func(a, b *objects.Operation) int { return cmp.Compare(a.Time, b.Time) })
	if ops, err = b.withoutOrphans(objectio.ParentsFirst(ops)); err != nil {
		return nil, err
	}
	q.bag, q.modified, q.stable, q.ops = b, modified, stable, ops
	return ops, nil
}

// withoutOrphans returns those of ops whose ancestors are all in the set or among ops. ops must be sorted
// parents first.
func (b *Bag) withoutOrphans(ops []*objects.Operation) (kept []*objects.Operation, err error) {
	connected := map[objects.ID]bool{}
	for _, op := range ops {
		connected[op.ID] = true
		for _, parent := range op.Parents {
			if _, asked := connected[parent]; !asked {
				if _, connected[parent], err = b.set.Position(parent); err != nil {
					return nil, err
				}
			}
			connected[op.ID] = connected[op.ID] && connected[parent]
		}
		if connected[op.ID] {
			kept = append(kept, op)
		}
	}
	return kept, nil
}

// Stack returns the proposals that id builds on, parents first, and then id. The result suits
// repo.ViewSpec.Proposals.
func (q *Queue) Stack(b *Bag, id objects.ID) (stack []objects.ID, err error) {
	bagged, err := q.Proposals(b)
	needed := map[objects.ID]bool{id: true}
	for _, op := range slices.Backward(bagged) {
		if needed[op.ID] {
			stack = append(stack, op.ID)
			for _, parent := range op.Parents {
				needed[parent] = true
			}
		}
	}
	slices.Reverse(stack)
	return stack, err
}

// ByAuthor returns those of Proposals that one author wrote, except any that build on another author's
// proposal.
func (q *Queue) ByAuthor(b *Bag, author objects.Key) ([]*objects.Operation, error) {
	all, err := q.Proposals(b)
	if err != nil {
		return nil, err
	}
	byOthers := func(op *objects.Operation) bool { return op.Author != author }
	return b.withoutOrphans(slices.DeleteFunc(slices.Clone(all), byOthers))
}
