package history

import (
	"slices"

	"fvc/internal/history/cache"
	"fvc/objects"
)

// A marked proposal may join the set without its text, beneath another commit. A like or an accept that
// names it is admitted only with that text, whether or not it goes on to apply the commit. This file finds
// which texts are tied to which operations in that way.

// named returns the positions of the commits that a like or an accept would apply if they were blocked.
func (h *Reader) named(e *Entry) (positions []int, err error) {
	if e.Kind == objects.KindLike {
		return []int{e.Target}, nil
	} else if e.Kind != objects.KindAccept {
		return nil, nil
	}
	op, err := h.Operation(e.ID) // The entry lists only those that it did apply.
	if err != nil {
		return nil, err
	}
	for _, id := range op.Accepted {
		commit, err := h.RequireEntry(id)
		if err != nil {
			return nil, err
		}
		positions = append(positions, commit.Position)
	}
	return positions, nil
}

// TextsToRepeat returns the commits whose texts must go with some operations that a peer lacks, since the
// peer may have taken those commits without them. It ignores ids that are not in the set.
func (h *Reader) TextsToRepeat(missing []objects.ID) (commits []*Entry, err error) {
	var named []int
	sent := make(map[int]bool, len(missing))
	for _, id := range missing {
		e, err := h.Find(id)
		if err != nil {
			return nil, err
		} else if e == nil {
			continue
		}
		positions, err := h.named(e)
		if err != nil {
			return nil, err
		}
		sent[e.Position], named = true, append(named, positions...)
	}
	slices.Sort(named)
	commits, err = h.Entries(slices.Compact(named))
	return slices.DeleteFunc(commits, func(e *Entry) bool {
		return !e.Proposed || sent[e.Position] || e.PaidAt != cache.None && !sent[e.PaidAt]
	}), err
}

// OnlyBeneath returns those of some commits that peers take without their texts: the marked proposals
// that no like or accept names. It reads the order from the first of them on.
func (h *Reader) OnlyBeneath(commits []*Entry) ([]*Entry, error) {
	commits = slices.DeleteFunc(slices.Clone(commits), func(e *Entry) bool {
		return !e.Proposed || e.PaidAt != cache.None
	})
	first, named := h.Len(), map[int]bool{}
	for _, e := range commits {
		first = min(first, e.Position)
	}
	for position := first; position < h.Len(); position++ {
		e, err := h.Entry(position)
		if err != nil {
			return nil, err
		}
		positions, err := h.named(e)
		if err != nil {
			return nil, err
		}
		for _, target := range positions {
			named[target] = true
		}
	}
	return slices.DeleteFunc(commits, func(e *Entry) bool { return named[e.Position] }), nil
}

// Excused reports whether peers take a commit without its text, since enough has been said against it.
func (h *Reader) Excused(commit *Entry) (bool, error) {
	objections, err := h.Objections(commit.Position)
	var dislikes int64
	for _, e := range objections {
		if e.Kind == objects.KindRetract {
			return true, nil
		}
		dislikes += e.Amount
	}
	return dislikes >= h.genesis.Rules.HideDislikes, err
}
