package reputation

import (
	"math"
	"slices"

	"fvc/objects"
)

// Admit returns a verdict for each of the arrivals, which may be in any order.
//
// The ledger l is the one just after the trunk operation tip, and is not
// changed. The first-parent chain of every arrival must lead to tip. The
// admitted operations after tip are known, and wasPlaced reports whether an id
// is at or before tip. Every parent must be known, an arrival or placed.
//
// An operation is admitted if its parents are, and if in its own past (see
// Past), ticked to its time, its author can pay, it is within its size limit
// and its target is there. Such a like may also have its target among its
// parents as a proposal. It then brings in that one and the proposals under
// it, up to Rules.StackDepth in all.
//
// Splitting operations into batches changes no final verdict, provided that
// those not admitted are offered again.
//
// Arrivals share the work for their common first-parent chain, and for what they
// merge if their parents are the same. Many siblings that each merge a different
// long history, or are each built on, cost the product of the two, unless their
// authors have no way to hold a rep. So judge what others send within a budget;
// nil sets no bound. Beside its steps, a call costs about as much as Order does.
func Admit(l *Ledger, tip objects.ID, known, arrivals []*Op, wasPlaced func(objects.ID) bool, budget *Budget) ([]Verdict, error) {
	if budget == nil {
		budget = &Budget{Steps: math.MaxInt64}
	}
	g, err := newGraph(tip, slices.Concat(arrivals, known))
	if err != nil {
		return nil, err
	}
	arrived := make([]bool, len(g.nodes))
	for x, n := range g.nodes {
		if arrived[x] = int(n.index) < len(arrivals); arrived[x] && int32(x) >= g.underTip {
			return nil, offTipError(n.op.ID, tip)
		}
	}
	a := &admission{
		graph: g, stackDepth: l.rules.StackDepth,
		verdicts: make([]Verdict, len(g.nodes)),
		queued:   make([]bool, len(g.nodes)),
		waiting:  make(map[int32][]int32),
	}
	a.standings, err = standings(budget, l.Clone(), g, arrived, func(id objects.ID) bool {
		return id == tip || wasPlaced != nil && wasPlaced(id)
	})
	if err != nil {
		return nil, err
	}
	for _, x := range g.causal {
		if arrived[x] {
			a.enqueue(x)
		} else {
			a.verdicts[x] = Admitted
		}
	}
	for i := 0; i < len(a.queue); i++ {
		a.try(a.queue[i])
	}
	verdicts := make([]Verdict, len(arrivals))
	for _, x := range g.causal {
		if arrived[x] {
			verdicts[g.nodes[x].index] = a.conclude(x)
		}
	}
	return verdicts, nil
}

// admission grows the admitted set until no rule adds to it. Admitting one
// operation never counts against another, so the order of tries is immaterial.
type admission struct {
	*graph
	stackDepth int64
	standings  []standing
	verdicts   []Verdict // Admitted or zero, until conclude

	queue   []int32
	queued  []bool
	waiting map[int32][]int32 // the nodes to try again once a node is admitted
	stacked marks             // the latest result of stack
}

func (a *admission) enqueue(x int32) {
	if !a.queued[x] && a.verdicts[x] != Admitted && a.standings[x].sound() {
		a.queued[x] = true
		a.queue = append(a.queue, x)
	}
}

// try admits x with what it brings in, or has it wait for what is in the way.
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

// stack returns what x would bring in: if it is a like of one of its parents,
// all that is not admitted of that parent and its ancestors. It stops at one
// more than is allowed.
func (a *admission) stack(x int32) (stack []int32) {
	a.stacked.clear()
	add := func(y int32) {
		if a.verdicts[y] != Admitted && !a.tooDeep(stack) && a.stacked.add(y) {
			stack = append(stack, y)
		}
	}
	if n := &a.nodes[x]; n.op.Kind == objects.KindLike {
		for _, parent := range n.parents {
			if a.nodes[parent].op.ID == n.op.Target {
				add(parent)
			}
		}
	}
	for i := 0; i < len(stack); i++ {
		for _, parent := range a.nodes[stack[i]].parents {
			add(parent)
		}
	}
	return stack
}

func (a *admission) tooDeep(stack []int32) bool { return int64(len(stack)) > a.stackDepth }

// obstacles returns nodes of which at least one must be admitted before x can
// be, given its stack. It returns none if x can be admitted now.
func (a *admission) obstacles(x int32, stack []int32) []int32 {
	if a.tooDeep(stack) {
		return stack
	}
	for _, y := range stack {
		if a.nodes[y].op.Kind != objects.KindCommit || !a.standings[y].has(fits) {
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

// conclude gives x its verdict, once its parents have theirs.
func (a *admission) conclude(x int32) Verdict {
	if a.verdicts[x] != Admitted {
		a.verdicts[x] = a.whyNot(x)
	}
	return a.verdicts[x]
}

func (a *admission) whyNot(x int32) Verdict {
	n, s := &a.nodes[x], a.standings[x]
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
	if stack := a.stack(x); a.tooDeep(stack) && !refused(stack[0]) {
		return StackTooDeep
	}
	return ParentNotAdmitted
}
