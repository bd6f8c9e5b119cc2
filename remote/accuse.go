package remote

import (
	"slices"

	"fvc/objects"
)

// This file builds proofs. Each is checked like anyone else's before it is
// believed, so a mistake here can miss a liar but not frame a correct node.

// slot is what no two operations may share.
type slot struct {
	author   objects.Key
	replica  objects.Replica
	sequence int64
}

func slotOf(op *objects.Operation) slot { return slot{op.Author, op.Replica, op.Sequence} }

// proveTwins looks for received operations that share a slot with another.
func (in *intake) proveTwins() (proofs []*proof, err error) {
	taken := make(map[slot]*objects.Operation, len(in.operations))
	accused := map[slot]bool{}
	for _, op := range in.operations {
		twin, writer := taken[slotOf(op)], slot{op.Author, op.Replica, 0}
		if taken[slotOf(op)] = op; accused[writer] || len(proofs) == maxNewsItems {
			continue
		}
		if twin == nil {
			id, err := in.from.Written(&op.Header)
			if err == nil && !id.IsZero() && id != op.ID {
				twin, err = operation(in.from, id)
			}
			if err != nil {
				return nil, err
			}
		}
		if twin != nil {
			accused[writer] = true
			proofs = append(proofs, &proof{in.from.repository, twinOperations, nil, [][]byte{twin.Encode(), op.Encode()}})
		}
	}
	return proofs, nil
}

// proveMalformed accuses the signer of an operation that did not decode, and
// the sender if its statement vouches for it.
func (in *intake) proveMalformed(sender *statement) []*proof {
	if in.malformed == nil {
		return nil
	}
	proofs := []*proof{{in.from.repository, invalidOperation, nil, [][]byte{in.malformed}}}
	if sender == nil {
		return proofs
	}
	walk := newDescent(sender.heads, func(id objects.ID) (*objects.Operation, error) { return in.arrived[id], nil })
	path, found, _ := walk.pathTo(objects.ClassOperation.ID(in.malformed)) // It reads only memory.
	if !found {
		return proofs
	}
	p := &proof{repository: in.from.repository, offence: vouchedInvalid, statements: [][]byte{sender.encoded}}
	for _, op := range path {
		p.operations = append(p.operations, op.Encode())
	}
	p.operations = append(p.operations, in.malformed)
	return append(proofs, p)
}

// proveDrop returns a proof if later drops what earlier held and a proof of
// bounded size shows it. The heads of both must be admitted.
func proveDrop(view View, earlier, later *statement) (*proof, error) {
	if later.partial() || slices.Equal(earlier.heads, later.heads) {
		return nil, nil
	}
	dropped, err := uncovered(view, later.heads, earlier.heads)
	if len(dropped) == 0 || err != nil {
		return nil, err
	}
	p := &proof{view.Genesis().ID(), droppedHead, [][]byte{earlier.encoded, later.encoded}, nil}
	return p, p.addDivergence(view, dropped[0], later.heads)
}

// uncovered returns those of ids that are admitted and outside the past of heads.
func uncovered(view View, heads, ids []objects.ID) ([]objects.ID, error) {
	missing, err := view.Missing(heads)
	among := newIDSet(ids)
	return slices.DeleteFunc(missing, func(id objects.ID) bool { return !among[id] }), err
}

// addDivergence adds the operations that lead from later down into the past of
// head, and those that lead from head to where they came in.
func (p *proof) addDivergence(view View, head objects.ID, later []objects.ID) error {
	missing, err := view.Missing([]objects.ID{head})
	if err != nil {
		return err
	}
	get := func(id objects.ID) (*objects.Operation, error) {
		if id == p.repository {
			return nil, nil
		}
		return operation(view, id)
	}
	size, added := 0, idSet{}
	add := func(op *objects.Operation) {
		if !added[op.ID] {
			added[op.ID] = true
			p.operations = append(p.operations, op.Encode())
			size += len(p.operations[len(p.operations)-1])
		}
	}
	outside, seen, fromHead := newIDSet(missing), idSet{p.repository: true}, newDescent([]objects.ID{head}, get)
	for queue := slices.Clone(later); len(queue) > 0 && size <= maxEvidenceBytes; queue = queue[1:] {
		id := queue[0]
		if seen[id] {
			continue
		}
		if seen[id] = true; outside[id] {
			op, err := get(id)
			if err != nil {
				return err
			}
			add(op)
			queue = append(queue, op.Parents...)
			continue
		}
		path, _, err := fromHead.pathTo(id)
		if err != nil {
			return err
		}
		for _, op := range path {
			add(op)
		}
	}
	return nil
}
