package remote

import (
	"maps"
	"slices"

	"fvc/objects"
)

// This file holds the queries on a receiver: what has arrived, and what is still missing.

// Has implements Content.
func (in *receiver) Has(class objects.Class, id objects.ID) (bool, error) {
	if in.spool.has(objectName{class, id}) {
		return true, nil
	}
	return in.local.Has(class, id)
}

// Get implements Content.
func (in *receiver) Get(class objects.Class, id objects.ID) ([]byte, error) {
	if name := (objectName{class, id}); in.spool.has(name) {
		return in.spool.get(name)
	}
	return in.local.Get(class, id)
}

// holds reports whether an operation is in the local replica or has been received.
func (in *receiver) holds(id objects.ID) (bool, error) {
	if in.arrived[id] != nil || id == in.local.repository {
		return true, nil
	}
	return in.local.holds(id)
}

// missingAncestors returns the heads, and their ancestors, that are neither in the local replica
// nor received. It returns at most maxHeads.
func (in *receiver) missingAncestors(heads []objects.ID) ([]objects.ID, error) {
	parents := make(ancestry, len(in.operations))
	for _, op := range in.operations {
		parents[op.ID] = op.Parents
	}
	absent, err := filter(slices.Collect(maps.Keys(parents.reachable(heads))), not(in.holds))
	slices.SortFunc(absent, objects.ID.Compare)
	return absent[:min(len(absent), maxHeads)], err
}

// missingChunks returns the chunks that received texts refer to but that are neither in the local
// replica nor received, and the operations that need them.
func (in *receiver) missingChunks() (operations, chunks []objects.ID, err error) {
	listed, unread := idSet{}, maps.Clone(in.chunked) // Many operations may share a text.
	for _, op := range in.operations {
		before, named := len(chunks), unread[op.Text]
		delete(unread, op.Text)
		for _, chunk := range named {
			has, err := in.Has(objects.ClassChunk, chunk.ID)
			if err != nil {
				return nil, nil, err
			}
			if !has && !listed[chunk.ID] && len(chunks) < maxChunks {
				listed[chunk.ID] = true
				chunks = append(chunks, chunk.ID)
			}
		}
		if len(chunks) > before {
			operations = append(operations, op.ID)
		}
	}
	return operations, chunks, nil
}

// missingContent returns the received operations whose shape or text is missing.
func (in *receiver) missingContent() (ids []objects.ID, err error) {
	for _, op := range slices.Backward(in.operations) {
		for _, name := range []objectName{{objects.ClassShape, op.Shape}, {objects.ClassText, op.Text}} {
			if has, err := in.Has(name.class, name.id); err != nil {
				return nil, err
			} else if !has && !name.id.IsZero() {
				ids = append(ids, op.ID)
				break
			}
		}
	}
	return ids, nil
}

// landmarks returns a sample of the received operations, from which the peer can work out what it
// need not send again: some at doubling distances from the last, and those that have no received
// child.
func (in *receiver) landmarks() []objects.ID {
	var spaced, tips []objects.ID
	for back := 1; back <= len(in.operations); back *= 2 {
		spaced = append(spaced, in.operations[len(in.operations)-back].ID)
	}
	hasChild := idSet{}
	for _, op := range slices.Backward(in.operations) {
		if !hasChild[op.ID] {
			// The peer ignores a tip that is a proposal, so name its parent too.
			tips = append(tips, op.ID, op.Parents[0])
		}
		for _, parent := range op.Parents {
			hasChild[parent] = true
		}
	}
	ids := distinct(maxHeads, spaced, tips)
	return slices.DeleteFunc(ids, func(id objects.ID) bool { return in.arrived[id] == nil })
}

func (in *receiver) batch(source string) Batch {
	return Batch{Operations: in.operations, Content: in, Source: source}
}
