package history

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/codec"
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

func (o *orderEdit) index(key string, present bool) {
	if present {
		o.cache.Put(key, nil)
	} else {
		o.cache.Delete(key)
	}
}

// list puts an entry in the indexes that it belongs in, or takes it out.
func (o *orderEdit) list(e *Entry, present bool) {
	if e.Kind == objects.KindCommit {
		o.index(commitKey(e), present)
	}
	switch {
	case e.Kind == objects.KindCommit && !e.Paid:
		o.index(blockedKey(e), present)
	case e.Kind == objects.KindTag:
		o.index(positionKey(tagPrefix, e.Position), present)
	case e.isAnswer():
		o.index(positionKey(positionKey(answerPrefix, e.Target), e.Position), present)
	}
	if e.idle() && present {
		o.idle[e.Author]++
	} else if e.idle() {
		o.idle[e.Author]--
	}
}

func (e *Entry) tally(vote *Entry, sign int64) {
	if vote.Tallied && vote.Kind == objects.KindLike {
		e.Likes += sign * vote.Amount
	} else if vote.Tallied {
		e.Dislikes += sign * vote.Amount
	}
}

func (o *orderEdit) pay(commit *Entry, at int) error {
	commit.PaidAt = at
	o.index(blockedKey(commit), at == none)
	return o.files.Pay(commit.Position, at)
}

// flip hides an operation, or unhides it.
func (o *orderEdit) flip(e *Entry) error {
	e.Hidden = !e.Hidden
	if o.index(positionKey(hiddenPrefix, e.Position), e.Hidden); e.Kind != objects.KindCommit {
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
		o.cache.Delete(idKey(e.ID))
		o.cache.Delete(positionKey(entryPrefix, e.Position))
		delete(o.edited, e.Position)
	}
	return nil
}

func (o *orderEdit) takeBack(e *Entry) error {
	if e.Kind == objects.KindCommit {
		if e.Review.Since != none {
			o.cache.Delete(positionKey(reviewPrefix, e.Position))
		}
		return o.files.Remove(e.Position)
	}
	if !e.Tallied && !e.Welcomed && !e.isAnswer() {
		return nil
	}
	target, err := o.edit(e.Target)
	if err != nil {
		return err
	}
	if target.tally(e, -1); e.flipped {
		err = o.flip(target)
	}
	if e.Welcomed {
		err = errors.Join(err, o.pay(target, none))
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
	o.putEntry(e)
	o.putPosition(e.ID, e.Position)
	o.list(e, true)
	return nil
}

// perform lets a placed operation take effect, under the policy in force.
func (o *orderEdit) perform(e *Entry, policy objects.ID) error {
	rules, err := o.rulesOf(policy)
	if err != nil {
		return err
	}
	g := governor{orderEdit: o, rules: rules, now: e}
	if e.Kind == objects.KindCommit {
		shape, err := o.ShapeOf(e.ID)
		if err == nil {
			err = o.files.Add(e.Position, shape)
		}
		if err != nil || !e.Paid {
			return err
		}
		return errors.Join(o.files.Pay(e.Position, e.Position), g.arrive(e))
	}
	if !e.Tallied && !e.Welcomed && !e.isAnswer() {
		return nil
	}
	target, err := o.edit(e.Target)
	if err != nil {
		return err
	}
	if e.isAnswer() {
		return g.answered(target)
	}
	if target.tally(e, +1); e.Welcomed {
		if err := errors.Join(o.pay(target, e.Position), g.arrive(target)); err != nil {
			return err
		}
	}
	// A node that cannot read the rules cannot tell what they keep from hiding.
	if target.Hidden == o.votedHidden(target) || !o.Readable() {
		return nil
	}
	if e.flipped, err = g.flipIfAllowed(target); e.flipped {
		o.edited[e.Position] = e
	}
	return err
}

func (h *History) votedHidden(e *Entry) bool {
	return reputation.Hidden(h.genesis.Rules, e.Likes, e.Dislikes)
}

func (o *orderEdit) finish() error {
	for _, e := range o.edited {
		o.putEntry(e)
	}
	for author, change := range o.idle {
		count, err := o.idleCount(author)
		if err != nil {
			return err
		}
		o.cache.Put(idlePrefix+string(author[:]), binary.AppendUvarint(nil, uint64(count+change)))
	}
	return nil
}

func (h *History) idleCount(author objects.Key) (int, error) {
	data, _, err := h.cache.Get(idlePrefix + string(author[:]))
	return codec.NewReader(data).Int(), err
}
