package repo

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"sync"
	"time"

	"fvc/internal/history"
	"fvc/objects"
)

// Queue remembers the headers of the proposals in the bag. A server asks at
// every request, and cannot read and verify the whole bag each time. The zero
// Queue is ready, and is safe for concurrent use.
type Queue struct {
	mu       sync.Mutex
	snapshot *Snapshot
	modified time.Time // of the bag's folder
	settled  bool      // the folder was too old for a change to keep its time
	ops      []*objects.Operation
	// senders is kept in memory only, so that no visitor's address is stored.
	senders map[objects.ID]string
}

// ErrShareTaken reports that a sender has its share of the bag already.
var ErrShareTaken = errors.New("this address has its share of the proposals that wait for a welcome")

// A sender may add a proposal while it has fewer than the free places, divided
// by this. So a flood stops at 91 of 1,000, each further one gets less, and
// whoever has none yet is let in as long as there is a place at all.
const shareDivisor = 10

// claimRoom counts a visitor's proposal against its sender's share. Keys cost
// nothing, so the author cannot be what is counted.
func (q *Queue) claimRoom(s *Snapshot, id objects.ID, sender string) error {
	entries, err := s.bag()
	if err != nil {
		return err
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	senders, free, held := map[objects.ID]string{id: sender}, MaxProposals, 0
	for _, e := range entries {
		if e.source == SourceGuest {
			free--
		}
		if from, known := q.senders[e.id]; known {
			if senders[e.id] = from; from == sender {
				held++
			}
		}
	}
	switch {
	case free <= 0:
		return ErrBagFull
	case held*shareDivisor >= free:
		return ErrShareTaken
	}
	q.senders = senders
	return nil
}

// clockGrain is the coarsest time that file systems keep.
const clockGrain = 2 * time.Second

// Proposals returns the proposals that a like could bring in, parents first and
// otherwise oldest first. The caller must not change the list.
func (q *Queue) Proposals(s *Snapshot) ([]*objects.Operation, error) {
	var modified time.Time
	if info, err := os.Stat(s.repo.Path(proposalsFolder)); err == nil {
		modified = info.ModTime()
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.snapshot == s && q.settled && q.modified.Equal(modified) {
		return q.ops, nil
	}
	settled := time.Since(modified) > clockGrain
	entries, err := s.bag()
	if err != nil {
		return nil, err
	}
	known := make(map[objects.ID]*objects.Operation, len(q.ops))
	for _, op := range q.ops {
		known[op.ID] = op
	}
	var ops []*objects.Operation
	for _, e := range entries {
		if op := known[e.id]; op != nil {
			ops = append(ops, op)
		} else if p, err := s.readProposal(e); err != nil {
			return nil, err
		} else if p != nil {
			ops = append(ops, p.Operation)
		}
	}
	slices.SortStableFunc(ops, func(a, b *objects.Operation) int { return cmp.Compare(a.Time, b.Time) })
	if ops, err = s.grounded(history.ParentsFirst(ops)); err != nil {
		return nil, err
	}
	q.snapshot, q.modified, q.settled, q.ops = s, modified, settled, ops
	return ops, nil
}

// grounded keeps those of ops, parents first, that stand on the set or on each other.
func (s *Snapshot) grounded(ops []*objects.Operation) (kept []*objects.Operation, err error) {
	stands := map[objects.ID]bool{}
	for _, op := range ops {
		stands[op.ID] = true
		for _, parent := range op.Parents {
			if _, asked := stands[parent]; !asked {
				if _, stands[parent], err = s.Position(parent); err != nil {
					return nil, err
				}
			}
			stands[op.ID] = stands[op.ID] && stands[parent]
		}
		if stands[op.ID] {
			kept = append(kept, op)
		}
	}
	return kept, nil
}

// Pending is Snapshot.Pending for any author, whichever way their proposals came.
func (q *Queue) Pending(s *Snapshot, author objects.Key) ([]*objects.Operation, error) {
	bagged, err := q.Proposals(s)
	if err != nil {
		return nil, err
	}
	theirs, err := s.grounded(slices.DeleteFunc(slices.Clone(bagged), func(op *objects.Operation) bool { return op.Author != author }))
	if err != nil {
		return nil, err
	}
	blocked, err := s.payableBlocked(author)
	if err != nil {
		return nil, err
	}
	return append(blocked, theirs...), nil
}

// Stack returns a proposal after those that it stands on, for an Outlook.
func (q *Queue) Stack(s *Snapshot, id objects.ID) (stack []objects.ID, err error) {
	bagged, err := q.Proposals(s)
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
