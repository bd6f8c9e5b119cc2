package history

import (
	"errors"
	"slices"

	"fvc/internal/history/cache"
	"fvc/internal/history/governance"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// Requirements returns who must agree to a pending commit as things stand, and
// who has.
func (h *Reader) Requirements(commit *Entry) (required []governance.Requirement, err error) {
	ledger, err := h.Ledger()
	if err != nil {
		return nil, err
	}
	trial := h.Trial()
	rules, err := trial.rulesOf(ledger.Policy())
	if err != nil {
		return nil, err
	}
	files, err := merge.NewHistory(trial.layer, sequence{&trial.Reader})
	if err != nil {
		return nil, err
	}
	g := trial.governor(files, rules, &Entry{Position: h.summary.Length})
	return g.Requirements(commit, h.summary.Length)
}

// Rival returns the commit that would keep a pending commit from applying if it were endorsed now: one
// that it loses a conflict to, or one that it needs and that does not apply. It returns nil if the commit
// would apply. If first is not nil, that pending commit is taken to be endorsed just before.
func (h *Reader) Rival(commit, first *Entry) (*Entry, error) {
	trial := h.Trial()
	files, err := merge.NewHistory(trial.layer, sequence{&trial.Reader})
	if err != nil {
		return nil, err
	}
	if first != nil {
		err = files.Gate(first.Position, h.summary.Length)
	}
	if err := errors.Join(err, files.Gate(commit.Position, h.summary.Length+1), files.Settle()); err != nil {
		return nil, err
	}
	brought, err := h.withMerged(commit)
	for _, position := range brought {
		if verdict, err := files.Verdict(position); err != nil {
			return nil, err
		} else if verdict.InFork() {
			return h.Entry(verdict.Cause)
		}
	}
	return nil, err
}

// withMerged returns the positions of a commit and of the drafts that it merges.
func (h *Reader) withMerged(commit *Entry) ([]int, error) {
	positions := []int{commit.Position}
	shape, err := h.ShapeOf(commit.ID)
	if shape == nil {
		return positions, err
	}
	for _, id := range shape.Merges {
		if position, ok, err := (sequence{h}).Position(id); err != nil {
			return nil, err
		} else if ok {
			positions = append(positions, position)
		}
	}
	return positions, nil
}

// Contradicted returns a pending commit that key has endorsed and that commit
// collides with, or nil.
func (h *Reader) Contradicted(commit *Entry, key objects.Key, clock int64) (*Entry, error) {
	reviewed, err := h.Reviewed()
	if err != nil {
		return nil, err
	}
	for _, other := range reviewed {
		if other.Position == commit.Position || !other.Review.Open(clock) {
			continue
		}
		answers, err := h.Answers(other.Position)
		if err != nil {
			return nil, err
		}
		i := slices.IndexFunc(answers, func(a *Entry) bool { return a.Author == key })
		if i < 0 || answers[i].Kind != objects.KindEndorse {
			continue
		}
		if collides, err := h.collide(other, commit); collides || err != nil {
			return other, err
		}
	}
	return nil, nil
}

func (h *Reader) collide(first, second *Entry) (bool, error) {
	rival, err := h.Rival(second, first)
	if rival == nil {
		return false, err
	}
	brought, err := h.withMerged(first)
	return slices.Contains(brought, rival.Position), err
}

// Duplicity is a key's endorsements of two commits that collide. Both are in
// the history, so every node finds it, and none has to be told.
type Duplicity struct {
	Endorser     objects.Key
	Endorsements [2]objects.ID
	Commits      [2]objects.ID
}

// Duplicities returns the cases in which a key endorsed two commits that collide, while the first was
// still under review as far as that key knew.
func (h *Reader) Duplicities() (found []Duplicity, err error) {
	reviewed, err := h.Reviewed()
	if err != nil {
		return nil, err
	}
	type endorsement struct{ answer, commit *Entry }
	var all []endorsement
	for _, commit := range reviewed {
		answers, err := h.Answers(commit.Position)
		if err != nil {
			return nil, err
		}
		for i, a := range answers {
			sameAuthor := func(b *Entry) bool { return b.Author == a.Author }
			if a.Kind == objects.KindEndorse && !slices.ContainsFunc(answers[:i], sameAuthor) {
				all = append(all, endorsement{a, commit})
			}
		}
	}
	slices.SortFunc(all, func(a, b endorsement) int { return a.answer.Position - b.answer.Position })
	for i, second := range all {
		for _, first := range all[:i] {
			// All that stands before a trunk operation is in its past.
			decided := first.commit.Review.Decided
			knewDecided := second.answer.Trunk && decided != cache.None && decided < second.answer.Position
			if first.answer.Author != second.answer.Author || knewDecided {
				continue
			}
			if contradicts, err := h.endorsedAgainst(second.answer, second.commit.ID, first.commit.ID); err != nil {
				return nil, err
			} else if contradicts {
				found = append(found, Duplicity{
					first.answer.Author,
					[2]objects.ID{first.answer.ID, second.answer.ID},
					[2]objects.ID{first.commit.ID, second.commit.ID},
				})
			}
		}
	}
	return found, nil
}

// endorsedAgainst reports whether commit collided with earlier, which was still under review, in the
// history that the author of endorsement saw. earlier is added to that history if it is not in it.
func (h *Reader) endorsedAgainst(endorsement *Entry, commit, earlier objects.ID) (bool, error) {
	op, err := h.Operation(endorsement.ID)
	if err != nil {
		return false, err
	}
	then := h.Trial()
	past := refs.Frontier{Tip: op.Parents[0], Heads: append(slices.Clone(op.Parents), earlier)}
	if err := then.Rewind(past); err != nil {
		return false, err
	}
	first, firstErr := then.RequireEntry(earlier)
	second, secondErr := then.RequireEntry(commit)
	clock, err := then.Clock()
	err = errors.Join(firstErr, secondErr, err)
	if err != nil || !first.Review.Open(max(clock, op.Time)) || second.Review.Since == cache.None {
		return false, err
	}
	return then.collide(first, second)
}
