package reputation

import (
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// pastChecks is a bit set of the checks that an operation passes in its own past. It does not
// depend on whether any other operation is admitted.
type pastChecks byte

const (
	checked      pastChecks = 1 << iota // its past has been computed
	canPay                              // its author can pay for it
	fits                                // it is within its author's size limit
	targetSeen                          // its targets, if it has any, are in its past
	afterUpgrade                        // rules 2 hold in its past
)

func (s pastChecks) has(all pastChecks) bool { return s&all == all }

func (s pastChecks) allPassed() bool { return s.has(canPay | fits | targetSeen) }

// onlyIf returns s if condition holds, and otherwise the empty set.
func (s pastChecks) onlyIf(condition bool) pastChecks {
	if condition {
		return s
	}
	return 0
}

// checkPasts checks each arrival against the ledger that Past would give for its parents.
//
// An operation's past extends that of its first parent. So a single depth-first walk of the
// first-parent tree visits all the pasts, if it rolls the ledger back after each branch. The walk
// changes l, which the caller must then discard.
func checkPasts(
	budget *Budget, l *Ledger, g *graph, arrived []bool, wasPlaced func(objects.ID) bool,
) ([]pastChecks, error) {
	type branch struct {
		end    int32
		placed int
		ledger savepoint
	}
	var open []branch
	p := newPlacer(l, g, nil)
	unseen := func(id objects.ID) bool {
		if x := g.find(id); x != none {
			return !p.isPlaced[x]
		}
		return !wasPlaced(id)
	}
	result := make([]pastChecks, len(g.nodes))
	// Steps are charged only after the first new result. Otherwise, just getting back to where the
	// last call stopped could use up the budget, and no call would make progress.
	counting := false
	check := func(x int32) {
		op := g.nodes[x].op
		l.tick(op.Time, op)
		if arrived[x] && result[x] == 0 {
			a := l.resolve(op)
			result[x] = checked | canPay.onlyIf(l.obstacle(a) == NoObstacle) | fits.onlyIf(l.fits(a)) |
				targetSeen.onlyIf(!slices.ContainsFunc(targets(op), unseen)) | afterUpgrade.onlyIf(l.Version() > 1)
			counting = true
		}
	}
	mayPay := possiblePayers(l, g)
	// Merges with the same parents have the same past, so it is computed only for the first of
	// them, and the others are checked along with that one.
	firstWith, sameParents := map[string]int32{}, map[int32][]int32{}
	// wantedBefore[x] counts the nodes before x whose past is needed, so that the walk can skip
	// subtrees that have none.
	wantedBefore := make([]int32, len(g.nodes)+1)
	for x, n := range g.nodes {
		wantedBefore[x+1] = wantedBefore[x]
		switch {
		case !arrived[x]:
		case budget.Judged[n.op.ID] != 0:
			result[x] = pastChecks(budget.Judged[n.op.ID])
		case mayPay(n.op) && len(n.op.Parents) > 1:
			var parents codec.Writer
			codec.WriteHashes(&parents, n.op.Parents)
			if first, ok := firstWith[string(parents)]; ok {
				sameParents[first] = append(sameParents[first], int32(x))
			} else {
				firstWith[string(parents)] = int32(x)
				wantedBefore[x+1]++
			}
		case mayPay(n.op):
			wantedBefore[x+1]++
		default: // Its author cannot pay in any past. That decides the verdict, whatever its target is.
			result[x] = fits.onlyIf(n.op.Size <= SizeLimit(l.rules, 0)) | targetSeen
		}
	}

	for x := int32(0); x < g.underTip; {
		for ; len(open) > 0 && open[len(open)-1].end <= x; open = open[:len(open)-1] {
			b := open[len(open)-1]
			l.rollBack(b.ledger)
			for _, y := range p.order[b.placed:] {
				p.isPlaced[y] = false
			}
			p.order = p.order[:b.placed]
		}
		n := &g.nodes[x]
		if wantedBefore[n.end] == wantedBefore[x] {
			x = n.end
			continue
		}
		if counting && budget.Steps <= 0 {
			budget.remember(g, result)
			return nil, ErrBudget
		}
		if g.hasLaterSibling(x) {
			open = append(open, branch{n.end, len(p.order), l.savepoint()})
		}
		p.changedKeys = p.changedKeys[:0] // No scope is open, so nothing will read the old entries.
		p.work = 0
		p.placeWithAncestors(n.parents)
		if counting {
			budget.Steps -= p.work / linksPerStep
		}
		for _, other := range sameParents[x] {
			before := l.savepoint()
			check(other)
			l.rollBack(before)
		}
		check(x)
		l.applyAfterTick(n.op)
		p.record(x)
		x++
	}
	return result, nil
}

// possiblePayers returns a function that is false only for operations whose author cannot get a rep,
// trust, an office or an account in any order of g. Their pasts need not be computed, so a flood from
// strangers is cheap to check whatever it merges.
func possiblePayers(l *Ledger, g *graph) func(*Op) bool {
	var giving []*Op                       // what can empower another key, by authors who may be able to pay
	waiting := make(map[objects.Key][]*Op) // the same by all other authors, by author
	for _, n := range g.nodes {
		switch op := n.op; {
		case !empowers(op):
		case l.mayPay(op.Author):
			giving = append(giving, op)
		default:
			waiting[op.Author] = append(waiting[op.Author], op)
		}
	}
	funded, read := make(map[objects.Key]bool), make(map[*objects.Policy]bool)
	fund := func(keys ...objects.Key) {
		for _, key := range keys {
			if !funded[key] {
				funded[key], giving = true, append(giving, waiting[key]...)
			}
		}
	}
	for i := 0; i < len(giving); i++ {
		if p := giving[i].Policy; p == nil {
			fund(l.AccountOf(giving[i].Payee)) // An account's later keys pass mayPay anyway.
		} else if !read[p] { // Many motions may share one policy.
			read[p] = true
			fund(namedKeys(p)...)
			for _, r := range p.Replace {
				fund(r.Signer)
			}
		}
	}
	return func(op *Op) bool {
		retractsOwn := op.Kind == objects.KindRetract && l.AccountOf(op.Payee) == op.Author
		return retractsOwn || l.mayPay(op.Author) || funded[op.Author]
	}
}

// empowers reports whether op can enable another key to pay.
func empowers(op *Op) bool {
	switch op.Kind {
	case objects.KindLike, objects.KindVouch, objects.KindTrust, objects.KindRotate:
		return true
	}
	return op.Policy != nil
}

// hasLaterSibling reports whether x has a sibling with a higher number, so that the walk will come
// back to their first parent. x must be a descendant of the tip.
func (g *graph) hasLaterSibling(x int32) bool {
	n := &g.nodes[x]
	return n.end < g.underTip && g.nodes[n.end].first == n.first
}

// targets returns the operations that op is about.
func targets(op *Op) []objects.ID {
	switch op.Kind {
	case objects.KindLike, objects.KindDislike, objects.KindTag,
		objects.KindPolicy, objects.KindEndorse, objects.KindReject, objects.KindRetract:
		return []objects.ID{op.Target}
	case objects.KindAccept:
		return op.Accepted
	}
	return nil
}
