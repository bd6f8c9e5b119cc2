package objectio

import (
	"slices"

	"fvc/objects"
)

// ParentsFirst sorts distinct operations so that each follows those of its
// parents that are among them. It keeps an order that does so already.
func ParentsFirst(ops []*objects.Operation) []*objects.Operation {
	unsorted := make(map[objects.ID]*objects.Operation, len(ops))
	for _, op := range ops {
		unsorted[op.ID] = op
	}
	sorted := make([]*objects.Operation, 0, len(ops))
	var visit func(id objects.ID)
	visit = func(id objects.ID) {
		if op := unsorted[id]; op != nil {
			delete(unsorted, id)
			for _, parent := range op.Parents {
				visit(parent)
			}
			sorted = append(sorted, op)
		}
	}
	for _, op := range ops {
		visit(op.ID)
	}
	return sorted
}

// Targets returns the operations that op is about, beside its parents.
func Targets(op *objects.Operation) []objects.ID {
	if op.Target.IsZero() {
		return op.Accepted
	}
	return []objects.ID{op.Target}
}

// Dependencies returns the operations that op cannot be in a set without.
func Dependencies(op *objects.Operation) []objects.ID {
	return append(slices.Clip(op.Parents), Targets(op)...)
}

// Applies returns the commits that op applies if they are blocked: a like's target, or an accept's list.
func Applies(op *objects.Operation) []objects.ID {
	if op.Kind == objects.KindLike || op.Kind == objects.KindAccept {
		return Targets(op)
	}
	return nil
}
