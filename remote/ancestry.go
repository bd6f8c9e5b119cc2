package remote

import (
	"slices"

	"fvc/objects"
)

// ancestry holds the parents of some operations.
type ancestry map[objects.ID][]objects.ID

// past returns the given ids and what they are known to stand on.
func (a ancestry) past(from []objects.ID) idSet {
	seen := newIDSet(from)
	for queue := slices.Clone(from); len(queue) > 0; queue = queue[1:] {
		for _, parent := range a[queue[0]] {
			if !seen[parent] {
				seen[parent] = true
				queue = append(queue, parent)
			}
		}
	}
	return seen
}

// dropped finds one of earlier that is provably outside the past of later.
// That is so if no path down from later meets it, and each ends at the genesis
// or strictly under it, where it cannot turn up any more.
func (a ancestry) dropped(genesis objects.ID, earlier, later []objects.ID) (objects.ID, bool) {
	reached := a.past(later)
	var ends []objects.ID
	for id := range reached {
		if a[id] == nil && id != genesis {
			ends = append(ends, id)
		}
	}
	for _, head := range earlier {
		if reached[head] || head == genesis {
			continue
		}
		under := a.past(a[head])
		if !slices.ContainsFunc(ends, func(id objects.ID) bool { return !under[id] }) {
			return head, true
		}
	}
	return objects.ID{}, false
}

// descent is a breadth-first walk through parents that remembers its way.
type descent struct {
	get   func(objects.ID) (*objects.Operation, error) // nil for a dead end
	queue []objects.ID
	child map[objects.ID]*objects.Operation // through which each id was reached
}

func newDescent(from []objects.ID, get func(objects.ID) (*objects.Operation, error)) *descent {
	d := &descent{get, slices.Clone(from), map[objects.ID]*objects.Operation{}}
	for _, id := range from {
		d.child[id] = nil
	}
	return d
}

// maxDescent bounds the work spent on a proof that would be too large anyway.
const maxDescent = 1 << 16

// pathTo returns the operations that lead down to goal, the highest first.
func (d *descent) pathTo(goal objects.ID) (path []*objects.Operation, found bool, err error) {
	for ; ; d.queue = d.queue[1:] {
		if _, found = d.child[goal]; found {
			break
		}
		if len(d.queue) == 0 || len(d.child) > maxDescent {
			return nil, false, nil
		}
		op, err := d.get(d.queue[0])
		if err != nil {
			return nil, false, err
		}
		if op == nil {
			continue
		}
		for _, parent := range op.Parents {
			if _, seen := d.child[parent]; !seen {
				d.child[parent], d.queue = op, append(d.queue, parent)
			}
		}
	}
	for op := d.child[goal]; op != nil; op = d.child[op.ID] {
		path = append(path, op)
	}
	slices.Reverse(path)
	return path, true, nil
}
