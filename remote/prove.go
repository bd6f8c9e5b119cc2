package remote

import (
	"slices"

	"fvc/objects"
)

// This file builds evidence. What it builds is verified like evidence from a peer before it is
// stored, so a bug here can miss a dishonest node but cannot accuse an honest one.

// sequenceKey identifies an operation by its author, replica and sequence number. An honest author
// never uses one twice. Two operations that share one are called twins.
type sequenceKey struct {
	author   objects.Key
	replica  objects.Replica
	sequence int64
}

func sequenceKeyOf(op *objects.Operation) sequenceKey {
	return sequenceKey{op.Author, op.Replica, op.Sequence}
}

// proveTwins returns evidence for received operations that are twins of each other, or of an
// admitted operation. It returns at most one piece for each author and replica.
func (in *receiver) proveTwins() (evidence []*rawEvidence, err error) {
	taken := make(map[sequenceKey]*objects.Operation, len(in.operations))
	accused := map[sequenceKey]bool{}
	for _, op := range in.operations {
		twin, writer := taken[sequenceKeyOf(op)], sequenceKey{op.Author, op.Replica, 0}
		taken[sequenceKeyOf(op)] = op
		if accused[writer] || len(evidence) == maxNewsItems {
			continue
		}
		if twin == nil {
			id, err := in.local.Written(&op.Header)
			if err == nil && !id.IsZero() && id != op.ID {
				twin, err = loadOperation(in.local, id)
			}
			if err != nil {
				return nil, err
			}
		}
		if twin != nil {
			accused[writer] = true
			twins := [][]byte{twin.Encode(), op.Encode()}
			evidence = append(evidence, &rawEvidence{in.local.repository, twinOperations, nil, twins})
		}
	}
	return evidence, nil
}

// proveMalformed returns evidence against the signer of a received operation that did not decode,
// if there was one. If the heads in the sender's statement descend from that operation, it also
// returns evidence against the sender.
func (in *receiver) proveMalformed(sender *statement) []*rawEvidence {
	if in.malformed == nil {
		return nil
	}
	evidence := []*rawEvidence{{in.local.repository, invalidOperation, nil, [][]byte{in.malformed}}}
	if sender == nil {
		return evidence
	}
	walk := newParentWalk(sender.heads, func(id objects.ID) (*objects.Operation, error) { return in.arrived[id], nil })
	path, found, _ := walk.pathTo(objects.ClassOperation.ID(in.malformed)) // A walk in memory cannot fail.
	if !found {
		return evidence
	}
	p := &rawEvidence{repository: in.local.repository, kind: vouchedInvalid, statements: [][]byte{sender.encoded}}
	for _, op := range path {
		p.operations = append(p.operations, op.Encode())
	}
	p.operations = append(p.operations, in.malformed)
	return append(evidence, p)
}

// proveDrop compares two statements of one node. A node must never lose an operation that it has
// declared, so if a head of earlier is not reachable from the heads of later, proveDrop returns
// evidence of that. Evidence that grows past the size limit is left incomplete, and then fails
// verification. The heads of both statements must be admitted here.
func proveDrop(view View, earlier, later *statement) (*rawEvidence, error) {
	if later.partial() || slices.Equal(earlier.heads, later.heads) {
		return nil, nil
	}
	dropped, err := unreachableFrom(view, later.heads, earlier.heads)
	if len(dropped) == 0 || err != nil {
		return nil, err
	}
	p := &rawEvidence{view.Genesis().ID(), droppedHead, [][]byte{earlier.encoded, later.encoded}, nil}
	return p, p.addDivergence(view, dropped[0], later.heads)
}

// unreachableFrom returns those of ids that are admitted, but are neither heads nor their
// ancestors.
func unreachableFrom(view View, heads, ids []objects.ID) ([]objects.ID, error) {
	missing, err := view.Missing(heads)
	among := newIDSet(ids)
	return slices.DeleteFunc(missing, func(id objects.ID) bool { return !among[id] }), err
}

// addDivergence adds the operations that a verifier needs to see that later does not contain head:
// every path from later down to an ancestor of head, and a path from head down to each of those
// ancestors.
func (p *rawEvidence) addDivergence(view View, head objects.ID, later []objects.ID) error {
	missing, err := view.Missing([]objects.ID{head})
	if err != nil {
		return err
	}
	get := func(id objects.ID) (*objects.Operation, error) {
		if id == p.repository {
			return nil, nil
		}
		return loadOperation(view, id)
	}
	size, added := 0, idSet{}
	add := func(op *objects.Operation) {
		if !added[op.ID] {
			added[op.ID] = true
			p.operations = append(p.operations, op.Encode())
			size += len(p.operations[len(p.operations)-1])
		}
	}
	outside, seen, fromHead := newIDSet(missing), idSet{p.repository: true}, newParentWalk([]objects.ID{head}, get)
	for queue := slices.Clone(later); len(queue) > 0 && size <= maxEvidenceBytes; queue = queue[1:] {
		id := queue[0]
		if seen[id] {
			continue
		}
		seen[id] = true
		if outside[id] {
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
