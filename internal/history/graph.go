package history

import (
	"slices"

	"fvc/internal/lib/parallel"
	"fvc/objects"
	"fvc/refs"
)

// Landmarks returns trunk operations at doubling distances from the tip, newest
// first. A peer that knows one of them knows all that stands before it.
func (h *Reader) Landmarks() ([]objects.ID, error) {
	var ids []objects.ID
	for position, stride := h.summary.TrunkTip, 1; position > 0; position, stride = position-stride, 2*stride {
		e, err := h.Entry(position)
		for err == nil && !e.Trunk {
			e, err = h.Entry(e.Parents[0])
		}
		if err != nil {
			return nil, err
		}
		ids, position = append(ids, e.ID), e.Position
	}
	return ids, nil
}

// Missing returns, in order, the operations that are not in the past of known.
// It ignores ids that are not in the set, and looks no further back than the
// last trunk operation in that past.
func (h *Reader) Missing(known []objects.ID) ([]*Entry, error) {
	past := map[int]bool{0: true}
	for _, id := range known {
		position, ok, err := h.Position(id)
		if err != nil {
			return nil, err
		}
		if ok {
			past[position] = true
		}
	}
	var missing []*Entry
	if len(past) == 1 { // as for a clone, which can receive nothing until this is done
		missing = make([]*Entry, h.summary.Length-1)
		return missing, parallel.Each(len(missing), func(i int) (err error) {
			missing[i], err = h.Entry(i + 1)
			return err
		})
	}
	for position := h.summary.Length - 1; ; position-- {
		e, err := h.Entry(position)
		switch {
		case err != nil:
			return nil, err
		case !past[position]:
			missing = append(missing, e)
		case e.Trunk:
			slices.Reverse(missing)
			return missing, nil
		default:
			for _, parent := range e.Parents {
				past[parent] = true
			}
		}
	}
}

// PastOf returns the frontier of what op's author knew.
func (h *Reader) PastOf(op *objects.Operation) (refs.Frontier, error) {
	parents := make([]int, len(op.Parents))
	for i, id := range op.Parents {
		e, err := h.RequireEntry(id)
		if err != nil {
			return refs.Frontier{}, err
		}
		parents[i] = e.Position
	}
	// A parent that lies under another is no head.
	f := refs.Frontier{Tip: op.Parents[0]}
	reached, built := map[int]bool{}, map[int]bool{}
	for _, position := range parents {
		reached[position] = true
	}
	for position := slices.Max(parents); position >= slices.Min(parents); position-- {
		if !reached[position] {
			continue
		}
		e, err := h.Entry(position)
		if err != nil {
			return refs.Frontier{}, err
		}
		if !built[position] {
			f.Heads = append(f.Heads, e.ID)
		}
		for _, parent := range e.Parents {
			reached[parent], built[parent] = true, true
		}
	}
	slices.SortFunc(f.Heads, objects.ID.Compare)
	return f, nil
}

// Saw implements merge.Ancestry.
func (s sequence) Saw(later, earlier int) (bool, error) {
	if saw, ok, err := s.sawOnLine(later, earlier); ok || err != nil {
		return saw, err
	}
	past := map[int]bool{later: true}
	for position := later; position > earlier; position-- {
		if !past[position] {
			continue
		}
		e, err := s.Entry(position)
		if err != nil || e.Trunk { // All that stands before a trunk operation is in its past.
			return err == nil, err
		}
		for _, parent := range e.Parents {
			past[parent] = true
		}
	}
	return past[earlier], nil
}
