package objectio

import "fvc/objects"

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
