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
	files   *merge.History
	entries map[int]*Entry // to be written
	voted   map[int]bool
	idle    map[objects.Key]int // changes to the counts
}

func (o *orderEdit) edit(position int) (*Entry, error) {
	if e, ok := o.entries[position]; ok {
		return e, nil
	}
	e, err := o.Entry(position)
	o.entries[position] = e
	return e, err
}

// count adds a vote to its target's tallies, or with a sign of -1 takes it back.
func (o *orderEdit) count(vote *Entry, sign int64) error {
	if !vote.Tallied && !vote.Welcomed {
		return nil
	}
	target, err := o.edit(vote.Target)
	if err != nil {
		return err
	}
	o.voted[target.Position] = true
	if vote.Tallied && vote.Kind == objects.KindLike {
		target.Likes += sign * vote.Amount
	} else if vote.Tallied {
		target.Dislikes += sign * vote.Amount
	}
	if vote.Welcomed && sign > 0 {
		target.PaidAt = vote.Position
		o.cache.Delete(blockedKey(target))
	} else if vote.Welcomed {
		target.PaidAt = none
		o.cache.Put(blockedKey(target), nil)
	}
	if hidden := reputation.Hidden(o.genesis.Rules, target.Likes, target.Dislikes); hidden != target.Hidden {
		if target.Hidden = hidden; hidden {
			o.cache.Put(positionKey(hiddenPrefix, target.Position), nil)
		} else {
			o.cache.Delete(positionKey(hiddenPrefix, target.Position))
		}
	}
	return nil
}

func (o *orderEdit) withdraw(entries []*Entry) error {
	for _, e := range slices.Backward(entries) {
		if err := o.count(e, -1); err != nil {
			return err
		}
		if e.Kind == objects.KindCommit {
			if err := o.files.Remove(e.Position); err != nil {
				return err
			}
		}
		if e.idle() {
			o.idle[e.Author]--
			o.cache.Delete(blockedKey(e))
		}
		if e.Kind == objects.KindTag {
			o.cache.Delete(positionKey(tagPrefix, e.Position))
		}
		o.cache.Delete(idKey(e.ID))
		o.cache.Delete(positionKey(entryPrefix, e.Position))
		delete(o.entries, e.Position)
		delete(o.voted, e.Position)
	}
	return nil
}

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
	o.entries[e.Position] = e
	o.putPosition(e.ID, e.Position)
	switch {
	case e.Paid:
		e.PaidAt = e.Position
	case e.Kind == objects.KindCommit:
		o.cache.Put(blockedKey(e), nil)
	}
	if e.Kind == objects.KindTag {
		o.cache.Put(positionKey(tagPrefix, e.Position), nil)
	}
	if e.idle() {
		o.idle[e.Author]++
	}
	return o.count(e, +1)
}

func (o *orderEdit) finish(placed []*Entry) error {
	for _, e := range o.entries {
		o.putEntry(e)
	}
	for author, change := range o.idle {
		count, err := o.idleCount(author)
		if err != nil {
			return err
		}
		o.cache.Put(idlePrefix+string(author[:]), binary.AppendUvarint(nil, uint64(count+change)))
	}
	for _, e := range placed {
		if e.Kind != objects.KindCommit {
			continue
		}
		shape, err := o.ShapeOf(e.ID)
		if err != nil {
			return err
		}
		if err := o.files.Add(e.Position, shape); err != nil {
			return err
		}
		o.voted[e.Position] = true
	}
	for position := range o.voted {
		if e := o.entries[position]; e.Kind == objects.KindCommit {
			if err := errors.Join(o.files.Pay(position, e.PaidAt), o.files.Hide(position, e.Hidden)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (h *History) idleCount(author objects.Key) (int, error) {
	data, _, err := h.cache.Get(idlePrefix + string(author[:]))
	return codec.NewReader(data).Int(), err
}
