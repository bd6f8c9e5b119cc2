package reputation

import (
	"errors"
	"fmt"
	"slices"

	"fvc/objects"
)

// Placement is one step of an order.
type Placement struct {
	Index   int // into the list of operations
	Trunk   bool
	Outcome Outcome
}

// Order continues the order after the trunk operation tip, which is the
// genesis for a whole history. The ledger l is the one just after tip. The ops
// are all that are not placed yet, in any order; a parent that is not among them
// counts as placed.
//
// First parents form a tree, which is walked depth first, heaviest branch first
// and on a tie the lowest id. A branch weighs the sum of the positive balances,
// at that moment, of its distinct authors. What an operation merged goes just
// before it, ordered in the same way. The first descent is the trunk.
//
// Order applies each operation to l and then calls placed, which may be nil and
// must not change l. It fails before any of that if ops repeat or form a cycle.
//
// A new operation cannot change the order up to the last trunk operation on its
// first-parent chain, so that is the tip to continue from.
func Order(l *Ledger, tip objects.ID, ops []*Op, placed func(Placement)) error {
	g, err := newGraph(tip, ops)
	if err != nil {
		return err
	}
	p := newPlacer(l, g, placed)
	defer p.close()
	all := make([]int32, len(g.nodes))
	for x := range all {
		all[x] = int32(x)
	}
	s := p.newScope(all)
	s.descend(s.heaviest(0, g.underTip), true)
	s.placeRest()
	return nil
}

// Past is Order as an operation with the given parents sees it. Its first-parent
// chain, which must lead to tip, is the trunk whatever it weighs. Then comes
// what the other parents merge. The ops outside that past are left out.
func Past(l *Ledger, tip objects.ID, ops []*Op, parents []objects.ID, placed func(Placement)) error {
	if len(parents) == 0 {
		return errors.New("an operation needs a parent")
	}
	g, err := newGraph(tip, ops)
	if err != nil {
		return err
	}
	last := g.find(parents[0])
	if parents[0] != tip && (last == none || last >= g.underTip) {
		return offTipError(parents[0], tip)
	}
	var trunk, merged []int32
	for x := last; x != none; x = g.nodes[x].first {
		trunk = append(trunk, x)
	}
	for _, id := range parents[1:] {
		if x := g.find(id); x != none {
			merged = append(merged, x)
		}
	}
	p := newPlacer(l, g, placed)
	defer p.close()
	for _, x := range slices.Backward(trunk) {
		p.place(x, true)
	}
	p.placeWithAncestors(merged)
	return nil
}

func offTipError(id, tip objects.ID) error {
	return fmt.Errorf("the first parents of operation %s do not lead to %s", id.Short(), tip.Short())
}

// placer appends the nodes of a graph to an order.
type placer struct {
	*graph
	ledger *Ledger
	report func(Placement)

	order    []int32
	isPlaced []bool
	touched  []int32 // the account of each change of a balance so far
	work     int64   // in links followed, or their equal

	seenNodes, seenAccounts marks
}

func newPlacer(l *Ledger, g *graph, report func(Placement)) *placer {
	p := &placer{
		graph: g, ledger: l, report: report,
		order: make([]int32, 0, len(g.nodes)), isPlaced: make([]bool, len(g.nodes)),
	}
	l.touched = &p.touched
	return p
}

func (p *placer) close() { p.ledger.touched = nil }

// place appends what x merged, and then x.
func (p *placer) place(x int32, trunk bool) {
	n := &p.nodes[x]
	p.placeWithAncestors(n.parents)
	outcome := p.ledger.Apply(n.op)
	p.record(x)
	if p.report != nil {
		p.report(Placement{Index: int(n.index), Trunk: trunk, Outcome: outcome})
	}
}

func (p *placer) record(x int32) {
	p.isPlaced[x] = true
	p.order = append(p.order, x)
}

// placeWithAncestors places whatever is unplaced of heads and their ancestors.
func (p *placer) placeWithAncestors(heads []int32) {
	var members []int32
	p.seenNodes.clear()
	visit := func(nodes []int32) {
		p.work += int64(len(nodes))
		for _, x := range nodes {
			if !p.isPlaced[x] && p.seenNodes.add(x) {
				members = append(members, x)
			}
		}
	}
	visit(heads)
	for i := 0; i < len(members); i++ {
		visit(p.nodes[members[i]].parents)
	}
	if len(members) > 0 {
		p.work += linksPerStep * int64(len(members))
		slices.Sort(members)
		p.newScope(members).placeRest()
	}
}

// marks is a set of small numbers that is cleared in constant time. It must be
// cleared before its first use.
type marks struct {
	rounds []int64 // the round in which each number was last added
	round  int64
}

func (m *marks) clear() { m.round++ }

func (m *marks) has(x int32) bool { return int(x) < len(m.rounds) && m.rounds[x] == m.round }

// add reports whether x is new to the set.
func (m *marks) add(x int32) bool {
	if m.has(x) {
		return false
	}
	if missing := int(x) + 1 - len(m.rounds); missing > 0 {
		m.rounds = append(m.rounds, make([]int64, missing)...)
	}
	m.rounds[x] = m.round
	return true
}
