package history

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history/cache"
	"fvc/internal/history/governance"
	"fvc/internal/history/policy"
	"fvc/merge"
	"fvc/objects"
	"fvc/reputation"
)

// orderEdit removes entries from the end of the order and appends others. It keeps the vote counts, the
// indexes and the files consistent with that.
type orderEdit struct {
	*History
	files  *merge.History
	edited map[int]*Entry      // to be written
	idle   map[objects.Key]int // changes to the counts
}

// entry returns the entry at a position, as edited so far.
func (o *orderEdit) entry(position int) (*Entry, error) {
	if e, ok := o.edited[position]; ok {
		return e, nil
	}
	return o.Entry(position)
}

// edit returns the entry at a position for the caller to change. finish writes it back.
func (o *orderEdit) edit(position int) (*Entry, error) {
	e, err := o.entry(position)
	if err == nil {
		o.edited[position] = e
	}
	return e, err
}

// tally adds a vote to the counts of its target, e, or with a sign of -1 takes it off.
func tally(e, vote *Entry, sign int64) {
	if vote.Tallied && vote.Kind == objects.KindLike {
		e.Likes += sign * vote.Amount
	} else if vote.Tallied {
		e.Dislikes += sign * vote.Amount
	}
}

func (o *orderEdit) pay(commit *Entry, at int) error {
	commit.PaidAt = at
	o.editor().SetBlocked(commit, at == cache.None)
	return o.files.Pay(commit.Position, at)
}

// flip hides an operation, or unhides it.
func (o *orderEdit) flip(e *Entry) error {
	e.Hidden = !e.Hidden
	o.editor().SetHidden(e.Position, e.Hidden)
	if e.Kind != objects.KindCommit {
		return nil
	}
	return o.files.Hide(e.Position, e.Hidden)
}

// removeAll removes entries, which are the last of the order, and reverts their effects.
func (o *orderEdit) removeAll(entries []*Entry) error {
	for _, e := range slices.Backward(entries) {
		if err := o.revert(e); err != nil {
			return err
		}
		o.list(e, false)
		o.editor().DeleteEntry(e)
		delete(o.edited, e.Position)
	}
	return nil
}

func (o *orderEdit) revert(e *Entry) error {
	if e.Kind == objects.KindCommit {
		if e.Review.Since != cache.None {
			o.editor().SetReviewed(e.Position, false)
		}
		return o.files.Remove(e.Position)
	}
	if !e.Tallied && !e.Welcomed && !e.IsAnswer() {
		return nil
	}
	target, err := o.edit(e.Target)
	if err != nil {
		return err
	}
	tally(target, e, -1)
	if e.Flipped {
		err = o.flip(target)
	}
	if e.Welcomed {
		err = errors.Join(err, o.pay(target, cache.None))
	}
	return errors.Join(err, o.reopenReview(target, e.Position))
}

// insert stores and indexes the entry of the next operation. It has no effect until apply is called.
func (o *orderEdit) insert(e *Entry, op *reputation.Op) error {
	positionOf := func(id objects.ID) (int, error) {
		position, ok, err := o.Position(id)
		if !ok && err == nil {
			err = fmt.Errorf("operation %s needs %s, which is %w", e.ID.Short(), id.Short(), ErrUnknown)
		}
		return position, err
	}
	var err error
	e.Parents = make([]int, len(op.Parents))
	for i, id := range op.Parents {
		if e.Parents[i], err = positionOf(id); err != nil {
			return err
		}
	}
	if !op.Target.IsZero() {
		if e.Target, err = positionOf(op.Target); err != nil {
			return err
		}
	}
	if e.Paid {
		e.PaidAt = e.Position
	}
	o.editor().PutEntry(e)
	o.editor().PutPosition(e.ID, e.Position)
	o.list(e, true)
	return nil
}

// apply lets an inserted operation take effect, under the policy that is in force at its position.
func (o *orderEdit) apply(e *Entry, policy objects.ID) error {
	rules, err := o.rulesOf(policy)
	if err != nil {
		return err
	}
	g := o.governor(o.files, rules, e)
	if e.Kind == objects.KindCommit {
		shape, err := o.ShapeOf(e.ID)
		if err == nil {
			err = o.files.Add(e.Position, shape)
		}
		if err != nil || !e.Paid {
			return err
		}
		return errors.Join(o.files.Pay(e.Position, e.Position), o.arrive(g, e))
	}
	if !e.Tallied && !e.Welcomed && !e.IsAnswer() {
		return nil
	}
	target, err := o.edit(e.Target)
	if err != nil {
		return err
	}
	if e.IsAnswer() {
		return g.Answered(target)
	}
	tally(target, e, +1)
	if e.Welcomed {
		if err := errors.Join(o.pay(target, e.Position), o.arrive(g, target)); err != nil {
			return err
		}
	}
	// A node without the secret cannot read the rules, so it cannot tell whether they allow the hiding.
	if target.Hidden == o.votedHidden(target) || !o.Readable() {
		return nil
	}
	e.Flipped, err = g.FlipIfAllowed(target, func() error { return o.flip(target) })
	if e.Flipped {
		o.edited[e.Position] = e
	}
	return err
}

func (h *Reader) votedHidden(e *Entry) bool {
	return reputation.Hidden(h.genesis.Rules, e.Likes, e.Dislikes)
}

func (o *orderEdit) finish() error {
	for _, e := range o.edited {
		o.editor().PutEntry(e)
	}
	for author, change := range o.idle {
		if err := o.editor().AddIdle(author, change); err != nil {
			return err
		}
	}
	return nil
}

// list puts an entry in the indexes and the count of idle operations, or takes it out.
func (o *orderEdit) list(e *Entry, present bool) {
	o.editor().List(e, present)
	if e.Idle() && present {
		o.idle[e.Author]++
	} else if e.Idle() {
		o.idle[e.Author]--
	}
}

// arrive enforces the rules for paths on a commit that has just been paid for. If that opens a review, it
// records the review.
func (o *orderEdit) arrive(g *governance.Governor, commit *Entry) error {
	err := g.Arrive(commit)
	if commit.Review.Since != cache.None {
		o.edited[commit.Position] = commit
		o.editor().SetReviewed(commit.Position, true)
	}
	return err
}

// governor returns a Governor that enforces rules on the operation current.
func (h *Reader) governor(files *merge.History, rules *policy.Rules, current *Entry) *governance.Governor {
	return governance.New(h.Order, sequence{h}.Shape, files, rules, current)
}

// reopenReview takes back what the operation at a position did to a review.
func (o *orderEdit) reopenReview(commit *Entry, position int) error {
	switch review := &commit.Review; position {
	case review.Since:
		*review = cache.NoReview
		o.editor().SetReviewed(commit.Position, false)
		return o.files.Gate(commit.Position, commit.Position)
	case review.Decided:
		review.Decided, review.Passed = cache.None, false
		return o.files.Gate(commit.Position, cache.None)
	}
	return nil
}
