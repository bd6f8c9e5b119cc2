package history

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"

	"fvc/internal/history/cache"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
	"fvc/reputation"
)

// ErrUnknown reports an id that is not in the set.
var ErrUnknown = errors.New("not in this repository")

// RequireEntry is like Find, but returns ErrUnknown if the operation is not in the set.
func (h *Reader) RequireEntry(id objects.ID) (*Entry, error) {
	e, err := h.Find(id)
	if e == nil && err == nil {
		err = fmt.Errorf("operation %s is %w", id.Short(), ErrUnknown)
	}
	return e, err
}

// Reordering says what a change of the set did to the operations that it had.
type Reordering struct {
	Moved   int        // how many of them changed their position
	Settled int        // how many of those were settled, which makes a hard fork
	First   objects.ID // the first to move
}

// Add puts operations in the set, without asking whether they may join it. They
// must be new, and their parents, targets and shapes must be there.
func (h *History) Add(ops ...*objects.Operation) (Reordering, error) {
	if len(ops) == 0 {
		return Reordering{}, nil
	}
	s, err := h.suffixFor(ops)
	if err != nil {
		return Reordering{}, err
	}
	heads := map[objects.ID]bool{}
	for _, id := range h.summary.Frontier.Heads {
		heads[id] = true
	}
	for _, op := range ops {
		heads[op.ID] = true
		h.editor().PutWriter(op)
		if err := h.NoteTextless(op); err != nil {
			return Reordering{}, err
		}
	}
	for _, op := range ops {
		for _, parent := range op.Parents {
			delete(heads, parent)
		}
	}
	return h.reorder(s, slices.SortedFunc(maps.Keys(heads), objects.ID.Compare), s.order)
}

// Rewind takes out of the set all but what a frontier names, and puts that in
// the order that it had when it was the whole set.
func (h *History) Rewind(to refs.Frontier) error {
	if to.Equal(h.summary.Frontier) {
		return nil
	}
	for _, id := range to.Heads {
		if _, err := h.RequireEntry(id); err != nil {
			return err
		}
	}
	tip, err := h.trunkUnder(to.Tip, map[int]bool{})
	if err != nil {
		return err
	}
	s, err := h.suffixAfter(tip)
	if err != nil {
		return err
	}
	_, err = h.reorder(s, to.Heads, func(placed func(reputation.Placement)) error {
		return reputation.Past(s.ledger, s.tip.ID, s.ops, to.Parents(), placed)
	})
	return err
}

// ErrNotLast reports an operation that does not have all others in its past.
var ErrNotLast = errors.New("other operations have come since")

// RemoveLast takes out of the set an operation that has all others in its past.
func (h *History) RemoveLast(op *objects.Operation) error {
	if !slices.Equal(h.summary.Frontier.Heads, []objects.ID{op.ID}) {
		return ErrNotLast
	}
	past, err := h.PastOf(op)
	if err != nil {
		return err
	}
	if err := h.Rewind(past); err != nil {
		return err
	}
	h.editor().DeleteWriter(op)
	if len(past.Heads) == 1 && past.Heads[0] == past.Tip {
		return nil
	}
	// A like or a yield may have held branches in an order that they would not
	// take by themselves.
	tip := h.summary.TrunkTip
	for _, head := range past.Heads {
		fork, err := h.trunkUnder(head, map[int]bool{})
		if err != nil {
			return err
		}
		tip = min(tip, fork)
	}
	s, err := h.suffixAfter(tip)
	if err != nil {
		return err
	}
	_, err = h.reorder(s, past.Heads, s.order)
	return err
}

func (s *suffix) order(placed func(reputation.Placement)) error {
	return reputation.Order(s.ledger, s.tip.ID, s.ops, placed)
}

// reorder replaces the operations after s.tip with those that order reports, in that sequence. Leading
// operations that keep their position are not applied again. It uses s up.
func (h *History) reorder(
	s *suffix, heads []objects.ID, order func(func(reputation.Placement)) error,
) (Reordering, error) {
	start, longest := s.tip.Position+1, s.tip.Position+1+len(s.ops)
	var placed []*placement
	policy, upgrade := s.ledger.Policy(), h.summary.Upgrade
	if upgrade >= start {
		upgrade = cache.None
	}
	ledgers := map[int][]byte{}
	err := order(func(p reputation.Placement) {
		position := start + len(placed)
		placed = append(placed, s.placement(p, position, policy))
		policy = s.ledger.Policy()
		if s.ledger.Last().Upgraded {
			upgrade = position
		}
		if position < longest-1 && keepsLedger(position, longest) {
			ledgers[position] = s.ledger.Encode()
		}
	})
	if err != nil {
		return Reordering{}, err
	}
	ledgers[start+len(placed)-1] = s.ledger.Encode()
	tip := s.tip
	for _, p := range placed {
		if p.Trunk {
			tip = p.Entry
		}
	}

	same := 0
	for same < min(len(s.old), len(placed)) && s.old[same].ID == placed[same].ID {
		same++
	}
	edit := orderEdit{History: h, added: s.added, edited: map[int]*Entry{}, idle: map[objects.Key]int{}}
	for i, e := range s.old[:same] {
		if e.Trunk != placed[i].Trunk {
			e.Trunk, edit.edited[e.Position] = placed[i].Trunk, e
		}
	}
	err = h.changeFiles(func(files *merge.History) error {
		edit.files = files
		if err := edit.removeAll(s.old[same:]); err != nil {
			return err
		}
		h.summary.Upgrade = upgrade // It decides how the shapes that follow are read.
		for _, p := range placed[same:] {
			if err := edit.insert(p); err != nil {
				return err
			}
		}
		for _, p := range placed[same:] {
			if err := edit.apply(p); err != nil {
				return err
			}
		}
		clear(placed) // A clone's memory peaks next, while the files settle, and that needs none of these.
		s.ops, s.texts = nil, nil
		return edit.finish()
	})
	if err != nil {
		return Reordering{}, err
	}

	h.summary.Length, h.summary.TrunkTip = start+len(placed), tip.Position
	h.summary.Frontier = refs.Frontier{Tip: tip.ID, Heads: heads}
	h.ledger = new(atomic.Pointer[reputation.Ledger])
	h.replaceLedgers(start, ledgers)
	h.editor().PutSummary(h.summary)
	return describeMove(s.old[same:]), nil
}

func describeMove(moved []*Entry) Reordering {
	if len(moved) == 0 {
		return Reordering{}
	}
	r, last := Reordering{Moved: len(moved), First: moved[0].ID}, moved[len(moved)-1]
	for i, e := range moved {
		if reputation.Settled(last.Rewards-e.Rewards, e.Worth) {
			r.Settled = i + 1
		}
	}
	return r
}

// replaceLedgers swaps the stored ledgers from a position on for new ones.
func (h *History) replaceLedgers(from int, ledgers map[int][]byte) {
	kept := slices.Collect(maps.Keys(ledgers))
	for _, position := range h.summary.Ledgers {
		if position >= from || !keepsLedger(position, h.summary.Length) {
			h.editor().DeleteLedger(position)
		} else {
			kept = append(kept, position)
		}
	}
	for position, ledger := range ledgers {
		h.editor().PutLedger(position, ledger)
	}
	slices.Sort(kept)
	h.summary.Ledgers = slices.Compact(kept)
}
