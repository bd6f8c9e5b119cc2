package reputation

import (
	"math"
	"slices"

	"fvc/objects"
)

// Admit decides which of the arrivals, operations that are new to a node, may join its set. It
// returns a verdict for each. The arrivals may be in any order.
//
// l is the ledger just after the trunk operation tip, and is not changed. The first-parent chain of
// every arrival must lead to tip. known holds the operations after tip that are already admitted,
// and wasPlaced reports whether an id is at or before tip in the order. Every parent must be in
// known, in arrivals or placed.
//
// An operation is admitted if its parents are, and if it passes three checks in its own past (see
// [Past]) with the clock at its own time: its author can pay, it is within its size limit, and its
// target is in that past. A like that passes may also have a proposal as both its target and a
// parent. It then admits that proposal and the proposals under it, up to Rules.StackDepth in all.
// An accept does the same for the parents that it lists, up to Rules.StackDepth times the length of
// its list in all.
//
// Splitting operations into batches changes no final verdict, provided that those not admitted are
// offered again.
//
// Arrivals share the work for their common first-parent chain, and for what they merge if their
// parents are the same. But many siblings that each merge a different long history, or that each
// have children, cost their number times the length of that history, unless their authors cannot
// possibly hold a rep. So pass a budget for operations from other nodes; nil means no limit. Apart
// from the steps that the budget counts, a call costs about as much as Order does.
func Admit(
	l *Ledger, tip objects.ID, known, arrivals []*Op, wasPlaced func(objects.ID) bool, budget *Budget,
) ([]Verdict, error) {
	judgements, err := Judge(l, tip, known, arrivals, wasPlaced, budget)
	if err != nil {
		return nil, err
	}
	verdicts := make([]Verdict, len(judgements))
	for i, j := range judgements {
		verdicts[i] = j.Verdict
	}
	return verdicts, nil
}

// Judgement is the verdict on an arrival, and how it came in.
type Judgement struct {
	Verdict Verdict
	// Beneath is true for an admitted commit that was only brought in beneath another. It is unpaid
	// in its own past, and no like or accept among the admitted arrivals names it.
	Beneath bool
}

// Judge is like Admit, but says more about each arrival.
func Judge(
	l *Ledger, tip objects.ID, known, arrivals []*Op, wasPlaced func(objects.ID) bool, budget *Budget,
) ([]Judgement, error) {
	if budget == nil {
		budget = &Budget{Steps: math.MaxInt64}
	}
	g, err := newGraph(tip, slices.Concat(arrivals, known))
	if err != nil {
		return nil, err
	}
	arrived := make([]bool, len(g.nodes))
	for x, n := range g.nodes {
		arrived[x] = int(n.index) < len(arrivals)
		if arrived[x] && int32(x) >= g.underTip {
			return nil, offTipError(n.op.ID, tip)
		}
	}
	a := &admission{
		graph: g, stackDepth: l.rules.StackDepth,
		verdicts: make([]Verdict, len(g.nodes)),
		queued:   make([]bool, len(g.nodes)),
		waiting:  make(map[int32][]int32),
	}
	a.checks, err = checkPasts(budget, l.Clone(), g, arrived, func(id objects.ID) bool {
		return id == tip || wasPlaced != nil && wasPlaced(id)
	})
	if err != nil {
		return nil, err
	}
	for _, x := range g.topological {
		if arrived[x] {
			a.enqueue(x)
		} else {
			a.verdicts[x] = Admitted
		}
	}
	for i := 0; i < len(a.queue); i++ {
		a.try(a.queue[i])
	}
	judgements := make([]Judgement, len(arrivals))
	for _, x := range g.topological {
		if arrived[x] {
			verdict := a.conclude(x)
			judgements[g.nodes[x].index] = Judgement{verdict, verdict == Admitted && !a.checks[x].has(canPay)}
		}
	}
	for i, op := range arrivals {
		for _, id := range applies(op) {
			if x := g.find(id); x != none && arrived[x] && judgements[i].Verdict == Admitted {
				judgements[g.nodes[x].index].Beneath = false
			}
		}
	}
	return judgements, nil
}

// admission is the state of one call of Admit. It keeps admitting operations until no rule admits
// another. Admitting one never counts against another, so the order of the tries does not matter.
type admission struct {
	*graph
	stackDepth int64
	checks     []pastChecks // by node
	verdicts   []Verdict    // by node: Admitted or zero, until conclude fills in the rest

	queue   []int32           // the nodes to try
	queued  []bool            // by node: it is waiting in queue
	waiting map[int32][]int32 // for each node, those to try again once it is admitted
	stacked intSet            // the latest result of stack, as a set
}

// enqueue queues x for a try, unless it is admitted, is queued, or has failed a check.
func (a *admission) enqueue(x int32) {
	if !a.queued[x] && a.verdicts[x] != Admitted && a.checks[x].allPassed() {
		a.queued[x] = true
		a.queue = append(a.queue, x)
	}
}

// try admits x and its stack of proposals. If it cannot yet, it arranges to try again when one of
// the obstacles is admitted.
func (a *admission) try(x int32) {
	a.queued[x] = false
	stack := a.stack(x)
	obstacles := a.obstacles(x, stack)
	for _, y := range obstacles {
		a.waiting[y] = append(a.waiting[y], x)
	}
	if len(obstacles) > 0 {
		return
	}
	for _, y := range append(stack, x) {
		a.verdicts[y] = Admitted
		for _, waiter := range a.waiting[y] {
			a.enqueue(waiter)
		}
		delete(a.waiting, y)
	}
}

// applies returns the commits that op applies if they are blocked: a like's target, or an accept's
// list.
func applies(op *Op) []objects.ID {
	if op.Kind == objects.KindLike || op.Kind == objects.KindAccept {
		return targets(op)
	}
	return nil
}

// stackTops returns the parents of x that it applies.
func (a *admission) stackTops(x int32) (tops []int32) {
	n := &a.nodes[x]
	named := applies(n.op)
	for _, parent := range n.parents {
		if slices.Contains(named, a.nodes[parent].op.ID) {
			tops = append(tops, parent)
		}
	}
	return tops
}

// stack returns the operations that admitting x would admit too: the parents that it applies and
// their ancestors, as far as they are not admitted yet. The search stops at one more than is allowed.
func (a *admission) stack(x int32) (stack []int32) {
	a.stacked.clear()
	add := func(nodes []int32) {
		for _, y := range nodes {
			if a.verdicts[y] != Admitted && !a.tooDeep(x, stack) && a.stacked.add(y) {
				stack = append(stack, y)
			}
		}
	}
	add(a.stackTops(x))
	for i := 0; i < len(stack); i++ {
		add(a.nodes[stack[i]].parents)
	}
	return stack
}

// tooDeep reports whether stack has more proposals than x may bring in.
func (a *admission) tooDeep(x int32, stack []int32) bool {
	return int64(len(stack)) > a.stackDepth*int64(len(applies(a.nodes[x].op)))
}

// obstacles returns nodes of which at least one must be admitted before x can
// be, given its stack. It returns none if x can be admitted now.
func (a *admission) obstacles(x int32, stack []int32) []int32 {
	if a.tooDeep(x, stack) {
		return stack
	}
	for _, y := range stack {
		if a.nodes[y].op.Kind != objects.KindCommit || !a.checks[y].has(fits) {
			return []int32{y}
		}
		// Only the council may bring format 2 to a history under rules 1.
		if a.nodes[y].op.Format == objects.Format2 && !a.checks[x].has(afterUpgrade) {
			return []int32{y}
		}
	}
	for _, parent := range a.nodes[x].parents {
		if a.verdicts[parent] != Admitted && !a.stacked.has(parent) {
			return []int32{parent}
		}
	}
	return nil
}

// conclude sets and returns the final verdict of x. Its parents must have theirs.
func (a *admission) conclude(x int32) Verdict {
	if a.verdicts[x] != Admitted {
		a.verdicts[x] = a.whyNot(x)
	}
	return a.verdicts[x]
}

// whyNot returns the verdict of an operation that was not admitted.
func (a *admission) whyNot(x int32) Verdict {
	n, s := &a.nodes[x], a.checks[x]
	isCommit := n.op.Kind == objects.KindCommit
	refused := func(y int32) bool { return a.verdicts[y] != Admitted && a.verdicts[y] != Proposal }
	switch {
	case !s.has(canPay) && !isCommit:
		return CannotPay
	case !s.has(fits):
		return TooLarge
	case !s.has(targetSeen):
		return TargetUnseen
	case isCommit && !slices.ContainsFunc(n.parents, refused):
		return Proposal
	}
	if a.tooDeep(x, a.stack(x)) && !slices.ContainsFunc(a.stackTops(x), refused) {
		return StackTooDeep
	}
	return ParentNotAdmitted
}
