package reputation

import (
	"math"
	"slices"
)

// scope is a set of nodes that are ordered together: all the operations given to Order, or all that
// one operation merges. It includes every unplaced ancestor of its members.
//
// Its methods refer to a node by its position in members. As in the graph, a subtree is a
// contiguous range of positions: the children of i are i+1, ends[i+1] and so on, up to ends[i].
//
// A candidate is an unplaced member whose first parent is placed. None of its descendants is placed
// either, so the set of roles in its subtree does not change. Only their weights do.
type scope struct {
	*placer
	members []int32 // node numbers, ascending
	ends    []int32 // for each position, the first position after its subtree
	start   int     // the length of the order when the scope began

	// lastWritten caches the roles in subtrees. It maps the end of a subtree to the last position
	// of each role in it, in descending order. A node's subtree ends where its last child's does,
	// so the two share a list. The last child is the largest, so each node is read for only O(log
	// n) lists.
	lastWritten map[int32][]roleAt
}

func (p *placer) newScope(members []int32) *scope {
	n := int32(len(members))
	ends := make([]int32, n)
	for i := n - 1; i >= 0; i-- {
		end := i + 1
		for end < n && members[end] < p.nodes[members[i]].end {
			end = ends[end]
		}
		ends[i] = end
	}
	return &scope{placer: p, members: members, ends: ends, start: len(p.order)}
}

// placeRest places the remaining members, by descending from the heaviest candidate until none is
// left.
func (s *scope) placeRest() {
	if len(s.order)-s.start == len(s.members) {
		return
	}
	candidates := newCandidateQueue(s)
	for len(s.order)-s.start < len(s.members) {
		s.descend(candidates.takeHeaviest(), false)
	}
}

// descend places i, then its heaviest child, and so on down to a leaf.
func (s *scope) descend(i int32, trunk bool) {
	for ; i != none; i = s.heaviest(i+1, s.ends[i]) {
		s.place(s.members[i], trunk)
	}
}

// heaviest returns the sibling that goes first, among those whose subtrees fill the range from
// first to end. It passes over marked proposals, and returns none if there is no other sibling.
func (s *scope) heaviest(first, end int32) int32 {
	if first == end {
		return none
	}
	if s.ends[first] == end && !s.op(first).Proposed {
		return first
	}
	best, bestWeight := int32(none), int64(-1)
	for i := first; i < end; i = s.ends[i] {
		if s.op(i).Proposed {
			continue
		}
		enough := int64(math.MaxInt64)
		if s.ends[i] == end { // The last sibling is the largest, so stop weighing it once it has won.
			enough = bestWeight + 1
		}
		if weight := s.weigh(i, enough); weight > bestWeight || weight == bestWeight && s.winsTie(i, best) {
			best, bestWeight = i, weight
		}
	}
	return best
}

func (s *scope) winsTie(i, j int32) bool {
	a, b := s.op(i), s.op(j)
	if a.Proposed != b.Proposed {
		return b.Proposed
	}
	return a.ID.Compare(b.ID) < 0
}

func (s *scope) op(i int32) *Op { return s.nodes[s.members[i]].op }

// weigh returns the weight of i's subtree, but stops adding once it has reached enough.
func (s *scope) weigh(i int32, enough int64) (weight int64) {
	for _, r := range s.roles(i) {
		weight += s.ledger.weight(r.role)
		if weight >= enough {
			break
		}
	}
	return weight
}

// roles returns the distinct roles in the subtree of the candidate i.
func (s *scope) roles(i int32) []roleAt {
	end := s.ends[i]
	// A cached list covers all of i's subtree. It was made for i or for an ancestor, because no
	// descendant of i has been a candidate yet.
	if list, ok := s.lastWritten[end]; ok {
		n, _ := slices.BinarySearchFunc(list, i-1, func(a roleAt, position int32) int {
			return int(position - a.position)
		})
		return list[:n]
	}
	s.seenRoles.clear()
	finder := roleFinder{ledger: s.ledger, seen: &s.seenRoles}
	for j := end - 1; j >= i; j-- {
		finder.read(s.op(j), j)
	}
	if s.lastWritten == nil {
		s.lastWritten = make(map[int32][]roleAt)
	}
	s.lastWritten[end] = finder.found
	return finder.found
}
