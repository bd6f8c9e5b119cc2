package remote

import (
	"maps"
	"slices"

	"fvc/objects"
)

// This file answers what an intake has, and what it still lacks.

// Has implements Content.
func (in *intake) Has(class objects.Class, id objects.ID) (bool, error) {
	if in.spool.has(objectName{class, id}) {
		return true, nil
	}
	return in.from.Has(class, id)
}

// Get implements Content.
func (in *intake) Get(class objects.Class, id objects.ID) ([]byte, error) {
	if name := (objectName{class, id}); in.spool.has(name) {
		return in.spool.get(name)
	}
	return in.from.Get(class, id)
}

// holds reports whether an operation is here already, or has arrived.
func (in *intake) holds(id objects.ID) (bool, error) {
	if in.arrived[id] != nil || id == in.from.repository {
		return true, nil
	}
	return in.from.holds(id)
}

// absentUnder returns some of what heads stand on that is neither here nor has
// arrived.
func (in *intake) absentUnder(heads []objects.ID) ([]objects.ID, error) {
	parents := make(ancestry, len(in.operations))
	for _, op := range in.operations {
		parents[op.ID] = op.Parents
	}
	absent, err := keep(slices.Collect(maps.Keys(parents.past(heads))), not(in.holds))
	slices.SortFunc(absent, objects.ID.Compare)
	return absent[:min(len(absent), maxHeads)], err
}

// lackingChunks returns the chunks that received texts name and that are not
// here, and the operations that they belong to.
func (in *intake) lackingChunks() (operations, chunks []objects.ID, err error) {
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

// lackingContent returns the received operations that have no shape or no text.
func (in *intake) lackingContent() (ids []objects.ID, err error) {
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

// landmarks returns operations that tell a peer how much has arrived.
func (in *intake) landmarks() []objects.ID {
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

func (in *intake) batch(source string) Batch {
	return Batch{Operations: in.operations, Content: in, Source: source}
}
