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

// orderEdit takes entries off the end of the order and puts others there, and
// keeps tallies, indexes and files in step.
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

// edit is entry for one that is about to change.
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

// withdraw takes back the last entries, and all that they did.
func (o *orderEdit) withdraw(entries []*Entry) error {
	for _, e := range slices.Backward(entries) {
		if err := o.takeBack(e); err != nil {
			return err
		}
		o.list(e, false)
		o.editor().DeleteEntry(e)
		delete(o.edited, e.Position)
	}
	return nil
}

func (o *orderEdit) takeBack(e *Entry) error {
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
	if tally(target, e, -1); e.Flipped {
		err = o.flip(target)
	}
	if e.Welcomed {
		err = errors.Join(err, o.pay(target, cache.None))
	}
	return errors.Join(err, o.reopenReview(target, e.Position))
}

// place writes the entry of the next operation. It has no effect yet.
func (o *orderEdit) place(e *Entry, op *reputation.Op) error {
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

// perform lets a placed operation take effect, under the policy in force.
func (o *orderEdit) perform(e *Entry, policy objects.ID) error {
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
	if tally(target, e, +1); e.Welcomed {
		if err := errors.Join(o.pay(target, e.Position), o.arrive(g, target)); err != nil {
			return err
		}
	}
	// A node that cannot read the rules cannot tell what they keep from hiding.
	if target.Hidden == o.votedHidden(target) || !o.Readable() {
		return nil
	}
	if e.Flipped, err = g.FlipIfAllowed(target, func() error { return o.flip(target) }); e.Flipped {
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

// arrive holds a commit that has just been paid for to the rules, and notes a review that this opens.
func (o *orderEdit) arrive(g *governance.Governor, commit *Entry) error {
	err := g.Arrive(commit)
	if commit.Review.Since != cache.None {
		o.edited[commit.Position] = commit
		o.editor().SetReviewed(commit.Position, true)
	}
	return err
}

// governor returns what holds the operation now to some rules.
func (h *Reader) governor(files *merge.History, rules *policy.Rules, now *Entry) *governance.Governor {
	return governance.New(h.Order, sequence{h}.Shape, files, rules, now)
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
