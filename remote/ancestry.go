package remote

import (
	"slices"

	"fvc/objects"
)

// ancestry is a part of the graph of operations. It maps an operation's id to its parents.
type ancestry map[objects.ID][]objects.ID

// reachable returns the given ids and all of their ancestors that a knows of.
func (a ancestry) reachable(from []objects.ID) idSet {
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

// dropped finds a head in earlier that is provably not reachable from later. The graph is
// incomplete, so it is not enough that no known path from later meets the head. Each path must also
// end at the genesis or at a strict ancestor of the head, because the head cannot be further down
// from there.
func (a ancestry) dropped(genesis objects.ID, earlier, later []objects.ID) (objects.ID, bool) {
	reached := a.reachable(later)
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
		under := a.reachable(a[head])
		if !slices.ContainsFunc(ends, func(id objects.ID) bool { return !under[id] }) {
			return head, true
		}
	}
	return objects.ID{}, false
}

// parentWalk is a breadth-first walk from some operations to their ancestors. It records how it
// reached each one, so that it can return paths.
type parentWalk struct {
	get   func(objects.ID) (*objects.Operation, error) // returns nil for an operation that is not to be followed
	queue []objects.ID
	child map[objects.ID]*objects.Operation // the child through which each id was reached
}

func newParentWalk(from []objects.ID, get func(objects.ID) (*objects.Operation, error)) *parentWalk {
	d := &parentWalk{get, slices.Clone(from), map[objects.ID]*objects.Operation{}}
	for _, id := range from {
		d.child[id] = nil
	}
	return d
}

// maxParentWalk bounds the operations that a walk visits. Evidence that needs more would be over
// the size limit anyway.
const maxParentWalk = 1 << 16

// pathTo continues the walk until it reaches goal. It returns the path from a starting point to
// goal, children before parents and without goal itself.
func (d *parentWalk) pathTo(goal objects.ID) (path []*objects.Operation, found bool, err error) {
	for ; ; d.queue = d.queue[1:] {
		_, found = d.child[goal]
		if found {
			break
		}
		if len(d.queue) == 0 || len(d.child) > maxParentWalk {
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
