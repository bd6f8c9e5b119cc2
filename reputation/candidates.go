package reputation

import (
	"container/heap"
	"slices"

	"fvc/internal/lib/codec"
)

// candidateQueue is a priority queue of the candidates of a scope: the unplaced members whose first
// parent is placed. The heaviest starts the next descent.
//
// Weights change as operations are applied. To keep that cheap, candidates with the same roles
// form a group with one weight, and only the groups in which a role's weight changed are updated.
type candidateQueue struct {
	*scope
	fresh []int32 // candidates that have not been put in a group yet

	ranking     groupHeap
	byRoles     map[string]*group
	roleWeights map[role]*roleWeight

	orderRead, changesRead int // how much of placer.order and placer.changedKeys is processed
}

// group holds the candidates that have the same set of roles, and so the same weight.
type group struct {
	candidates idHeap
	weight     int64
	rank       int // its index in the groupHeap, or none once it is empty
}

// roleWeight is one role's weight as last read, and the groups whose weight includes it.
type roleWeight struct {
	weight int64
	groups []*group
}

func newCandidateQueue(s *scope) *candidateQueue {
	q := &candidateQueue{scope: s, orderRead: s.start, changesRead: len(s.changedKeys)}
	q.addSiblings(0, int32(len(s.members)))
	return q
}

// addSiblings adds as candidates the unplaced siblings whose subtrees fill the range from first to
// end.
func (q *candidateQueue) addSiblings(first, end int32) {
	for i := first; i < end; i = q.ends[i] {
		if !q.isPlaced[q.members[i]] {
			q.fresh = append(q.fresh, i)
		}
	}
}

// takeHeaviest removes and returns the candidate that goes next. The scope must have an unplaced
// member.
func (q *candidateQueue) takeHeaviest() int32 {
	for _, x := range q.order[q.orderRead:] {
		i, _ := slices.BinarySearch(q.members, x)
		q.addSiblings(int32(i)+1, q.ends[i])
	}
	q.orderRead = len(q.order)
	fresh := q.fresh
	q.fresh = q.fresh[:0]
	if len(q.ranking) == 0 && len(fresh) == 1 {
		return fresh[0]
	}
	q.reweigh()
	for _, i := range fresh {
		q.addToGroup(i)
	}
	for {
		// Skip candidates that were placed in the meantime, because some operation merged them.
		if i := q.pop(); !q.isPlaced[q.members[i]] {
			return i
		}
	}
}

func (q *candidateQueue) pop() int32 {
	best := q.ranking[0]
	i := heap.Pop(&best.candidates).(int32)
	if best.candidates.Len() == 0 {
		heap.Pop(&q.ranking)
	} else {
		heap.Fix(&q.ranking, 0)
	}
	return i
}

// reweigh updates the groups' weights for the keys that changed since its last call.
func (q *candidateQueue) reweigh() {
	for _, key := range q.changedKeys[q.changesRead:] {
		q.reweighRole(asAuthor(key))
		q.reweighRole(asDecider(key))
	}
	q.changesRead = len(q.changedKeys)
}

func (q *candidateQueue) reweighRole(r role) {
	s := q.roleWeights[r]
	if s == nil || s.weight == q.ledger.weight(r) {
		return
	}
	gain := q.ledger.weight(r) - s.weight
	s.weight += gain
	s.groups = slices.DeleteFunc(s.groups, func(g *group) bool { return g.rank == none })
	for _, g := range s.groups {
		g.weight += gain
		heap.Fix(&q.ranking, g.rank)
	}
}

// addToGroup puts a candidate in the group for its set of roles, creating it if needed.
func (q *candidateQueue) addToGroup(i int32) {
	found := q.roles(i)
	roles := make([]role, len(found))
	for j, r := range found {
		roles[j] = r.role
	}
	slices.Sort(roles)
	var name codec.Writer
	for _, r := range roles {
		name.Int(int(r))
	}
	if g := q.byRoles[string(name)]; g != nil && g.rank != none {
		heap.Push(&g.candidates, i)
		heap.Fix(&q.ranking, g.rank)
		return
	}

	if q.byRoles == nil {
		q.byRoles, q.roleWeights = make(map[string]*group), make(map[role]*roleWeight)
	}
	g := &group{candidates: idHeap{q.scope, []int32{i}}}
	for _, r := range roles {
		s := q.roleWeights[r]
		if s == nil {
			s = &roleWeight{weight: q.ledger.weight(r)}
			q.roleWeights[r] = s
		}
		s.groups = append(s.groups, g)
		g.weight += s.weight
	}
	q.byRoles[string(name)] = g
	heap.Push(&q.ranking, g)
}

// groupHeap is a heap of groups. The top one holds the candidate that goes next.
type groupHeap []*group

func (r groupHeap) Len() int { return len(r) }

func (r groupHeap) Less(i, j int) bool {
	if r[i].weight != r[j].weight {
		return r[i].weight > r[j].weight
	}
	a, b := &r[i].candidates, &r[j].candidates
	return a.scope.winsTie(a.positions[0], b.positions[0])
}

func (r groupHeap) Swap(i, j int) {
	r[i], r[j] = r[j], r[i]
	r[i].rank, r[j].rank = i, j
}

func (r *groupHeap) Push(x any) {
	g := x.(*group)
	g.rank = len(*r)
	*r = append(*r, g)
}

func (r *groupHeap) Pop() any {
	g := (*r)[len(*r)-1]
	*r, g.rank = (*r)[:len(*r)-1], none
	return g
}

// idHeap is a heap of candidates, with the lowest operation id on top.
type idHeap struct {
	scope     *scope
	positions []int32
}

func (h *idHeap) Len() int           { return len(h.positions) }
func (h *idHeap) Less(i, j int) bool { return h.scope.winsTie(h.positions[i], h.positions[j]) }
func (h *idHeap) Swap(i, j int)      { h.positions[i], h.positions[j] = h.positions[j], h.positions[i] }
func (h *idHeap) Push(x any)         { h.positions = append(h.positions, x.(int32)) }

func (h *idHeap) Pop() any {
	last := h.positions[len(h.positions)-1]
	h.positions = h.positions[:len(h.positions)-1]
	return last
}
