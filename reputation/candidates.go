package reputation

import (
	"container/heap"
	"slices"

	"fvc/internal/codec"
)

// pool holds a scope's candidates between descents: the unplaced members whose
// first parent is placed. It reweighs only those whose authors' balances have
// changed, and all with the same authors as one.
type pool struct {
	*scope
	fresh []int32 // candidates that are in no group yet

	ranking   ranking
	byAuthors map[string]*group
	stakes    map[int32]*stake // by account

	orderRead, touchedRead int // how much of the placer's lists is accounted for
}

// group is the candidates with one set of authors.
type group struct {
	candidates byID
	weight     int64
	rank       int // its index in the ranking, or none while it is empty
}

// stake is what one account adds to the groups that it is an author in.
type stake struct {
	weight int64
	groups []*group
}

func newPool(s *scope) *pool {
	p := &pool{scope: s, orderRead: s.start, touchedRead: len(s.touched)}
	p.offer(0, int32(len(s.members)))
	return p
}

// offer adds the unplaced siblings whose subtrees fill a range.
func (p *pool) offer(first, end int32) {
	for i := first; i < end; i = p.ends[i] {
		if !p.isPlaced[p.members[i]] {
			p.fresh = append(p.fresh, i)
		}
	}
}

// takeHeaviest removes and returns the winner. The scope must have an unplaced
// member.
func (p *pool) takeHeaviest() int32 {
	for _, x := range p.order[p.orderRead:] {
		i, _ := slices.BinarySearch(p.members, x)
		p.offer(int32(i)+1, p.ends[i])
	}
	p.orderRead = len(p.order)
	fresh := p.fresh
	p.fresh = p.fresh[:0]
	if len(p.ranking) == 0 && len(fresh) == 1 {
		return fresh[0]
	}
	p.reweigh()
	for _, i := range fresh {
		p.enrol(i)
	}
	for {
		// A candidate that a merge has placed stays in its group until here.
		if i := p.pop(); !p.isPlaced[p.members[i]] {
			return i
		}
	}
}

func (p *pool) pop() int32 {
	best := p.ranking[0]
	i := heap.Pop(&best.candidates).(int32)
	if best.candidates.Len() == 0 {
		heap.Pop(&p.ranking)
	} else {
		heap.Fix(&p.ranking, 0)
	}
	return i
}

// reweigh brings the groups up to date with the ledger.
func (p *pool) reweigh() {
	for _, account := range p.touched[p.touchedRead:] {
		s := p.stakes[account]
		if s == nil || s.weight == p.ledger.weight(account) {
			continue
		}
		gain := p.ledger.weight(account) - s.weight
		s.weight += gain
		s.groups = slices.DeleteFunc(s.groups, func(g *group) bool { return g.rank == none })
		for _, g := range s.groups {
			g.weight += gain
			heap.Fix(&p.ranking, g.rank)
		}
	}
	p.touchedRead = len(p.touched)
}

// enrol puts a candidate in the group of its authors.
func (p *pool) enrol(i int32) {
	authors := p.authors(i)
	accounts := make([]int32, len(authors))
	for j, author := range authors {
		accounts[j] = author.account
	}
	slices.Sort(accounts)
	var name codec.Writer
	for _, account := range accounts {
		name.Int(int(account))
	}
	if g := p.byAuthors[string(name)]; g != nil && g.rank != none {
		heap.Push(&g.candidates, i)
		heap.Fix(&p.ranking, g.rank)
		return
	}

	if p.byAuthors == nil {
		p.byAuthors, p.stakes = make(map[string]*group), make(map[int32]*stake)
	}
	g := &group{candidates: byID{p.scope, []int32{i}}}
	for _, account := range accounts {
		s := p.stakes[account]
		if s == nil {
			s = &stake{weight: p.ledger.weight(account)}
			p.stakes[account] = s
		}
		s.groups = append(s.groups, g)
		g.weight += s.weight
	}
	p.byAuthors[string(name)] = g
	heap.Push(&p.ranking, g)
}

// ranking is a heap of groups, with the winner's group on top.
type ranking []*group

func (r ranking) Len() int { return len(r) }

func (r ranking) Less(i, j int) bool {
	if r[i].weight != r[j].weight {
		return r[i].weight > r[j].weight
	}
	a, b := &r[i].candidates, &r[j].candidates
	return a.scope.winsTie(a.positions[0], b.positions[0])
}

func (r ranking) Swap(i, j int) {
	r[i], r[j] = r[j], r[i]
	r[i].rank, r[j].rank = i, j
}

func (r *ranking) Push(x any) {
	g := x.(*group)
	g.rank = len(*r)
	*r = append(*r, g)
}

func (r *ranking) Pop() any {
	g := (*r)[len(*r)-1]
	*r, g.rank = (*r)[:len(*r)-1], none
	return g
}

// byID is a heap of candidates, with the lowest id on top.
type byID struct {
	scope     *scope
	positions []int32
}

func (h *byID) Len() int           { return len(h.positions) }
func (h *byID) Less(i, j int) bool { return h.scope.winsTie(h.positions[i], h.positions[j]) }
func (h *byID) Swap(i, j int)      { h.positions[i], h.positions[j] = h.positions[j], h.positions[i] }
func (h *byID) Push(x any)         { h.positions = append(h.positions, x.(int32)) }

func (h *byID) Pop() any {
	last := h.positions[len(h.positions)-1]
	h.positions = h.positions[:len(h.positions)-1]
	return last
}
