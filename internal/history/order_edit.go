package history

import (
	"fmt"
	"slices"

	"fvc/merge"
	"fvc/objects"
)

// orderEdit removes entries from the end of the order and appends others. It keeps the vote counts, the
// indexes and the files consistent with that.
type orderEdit struct {
	*History
	files  *merge.History
	added  map[objects.ID]*objects.Operation // those that are new to the set
	edited map[int]*Entry                    // to be written
	idle   map[objects.Key]int               // changes to the counts
}

// ShapeOf is the History's, but it does not read an operation from the store that it has at hand.
func (o *orderEdit) ShapeOf(id objects.ID) (*merge.Shape, error) {
	if op := o.added[id]; op != nil {
		return o.Shape(op)
	}
	return o.History.ShapeOf(id)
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

// insert stores and indexes the entry of the next operation. It has no effect until apply is called.
func (o *orderEdit) insert(p *placement) error {
	e, op := p.Entry, p.op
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
	e.Accepted = make([]int, len(p.accepted))
	for i, id := range p.accepted {
		if e.Accepted[i], err = positionOf(id); err != nil {
			return err
		}
	}
	slices.Sort(e.Accepted)
	if e.Paid {
		e.PaidAt = e.Position
	}
	o.editor().PutEntry(e)
	o.editor().PutPosition(e.ID, e.Position)
	o.list(e, true)
	return nil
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
