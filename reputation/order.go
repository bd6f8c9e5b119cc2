package reputation

import (
	"errors"
	"fmt"
	"slices"

	"fvc/objects"
)

// Placement reports that an operation was appended to the order.
type Placement struct {
	Index   int  // its index in the caller's list of operations
	Trunk   bool // it is on the trunk
	Outcome Outcome
}

// Order computes the order of ops after the trunk operation tip. To order a whole history, pass the
// genesis as tip. l must be the ledger just after tip. ops are all the operations that are not
// placed yet, in any order. A parent that is not among them is taken to be placed.
//
// First parents form a tree, which is walked depth first. The heaviest branch goes first, and on a
// tie the one with the lowest id. A branch's weight is the sum of the positive balances that its
// distinct authors have at that point. The operations that one merges go just before it, ordered in
// the same way. The walk's first path from tip to a leaf is the trunk.
//
// There is one exception: a branch in which more council members wrote a decision goes first,
// whatever its weight. A decision is an upgrade, a withdrawal of trust, a motion to replace a key, an
// endorsement of one, or a yield in format 2. The council is that at the fork, and a member's key is
// followed through the rotations in the branch.
//
// A marked proposal weighs nothing, loses every tie, and is never walked into from its first parent.
// So whoever brings one in leaves the order that they saw as it was.
//
// Order applies each operation to l and then calls placed, which may be nil and must not change l.
// If ops repeat or form a cycle, it fails before changing anything.
//
// A new operation cannot change the order up to the last trunk operation on its first-parent chain.
// So to add operations to an existing order, pass that one as tip.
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

// Past is like Order, but computes the order and the ledger as the author of an operation with the
// given parents saw them. The first-parent chain, which must lead to tip, is the trunk whatever its
// weight. What the other parents merge comes after it. Any of ops that are not ancestors are left
// out.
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

// placer appends the nodes of a graph to an order, and applies each to the ledger.
type placer struct {
	*graph
	ledger *Ledger
	report func(Placement)

	order       []int32 // the nodes placed so far
	isPlaced    []bool
	changedKeys []int32 // the key of each change of a weight so far, in order
	work        int64   // for a Budget: the links followed, plus linksPerStep for each merged node

	seenNodes, seenRoles intSet
}

func newPlacer(l *Ledger, g *graph, report func(Placement)) *placer {
	p := &placer{
		graph: g, ledger: l, report: report,
		order: make([]int32, 0, len(g.nodes)), isPlaced: make([]bool, len(g.nodes)),
	}
	l.changedKeys = &p.changedKeys
	return p
}

func (p *placer) close() { p.ledger.changedKeys = nil }

// place places the unplaced ancestors of x, and then x.
func (p *placer) place(x int32, trunk bool) {
	n := &p.nodes[x]
	p.placeWithAncestors(n.parents)
	outcome := p.ledger.Apply(n.op)
	p.record(x)
	if p.report != nil {
		p.report(Placement{Index: int(n.index), Trunk: trunk, Outcome: outcome})
	}
}

// record appends x to the order, without applying it.
func (p *placer) record(x int32) {
	p.isPlaced[x] = true
	p.order = append(p.order, x)
}

// placeWithAncestors places those of heads and their ancestors that are not placed yet.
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

// intSet is a set of small integers that can be cleared in constant time. It must be cleared before
// its first use.
type intSet struct {
	rounds []int64 // the round in which each number was last added
	round  int64
}

func (m *intSet) clear() { m.round++ }

func (m *intSet) has(x int32) bool { return int(x) < len(m.rounds) && m.rounds[x] == m.round }

// add adds x, and reports whether it was new.
func (m *intSet) add(x int32) bool {
	if m.has(x) {
		return false
	}
	if missing := int(x) + 1 - len(m.rounds); missing > 0 {
		m.rounds = append(m.rounds, make([]int64, missing)...)
	}
	m.rounds[x] = m.round
	return true
}
