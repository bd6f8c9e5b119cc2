package reputation

import (
	"slices"

	"fvc/internal/codec"
	"fvc/objects"
)

// standing is how an operation fares in its own past. It does not depend on
// any verdict.
type standing byte

const (
	judged standing = 1 << iota // its past has been worked out
	canPay
	fits
	targetSeen
)

func (s standing) has(all standing) bool { return s&all == all }

func (s standing) sound() bool { return s.has(canPay | fits | targetSeen) }

func (s standing) onlyIf(condition bool) standing {
	if condition {
		return s
	}
	return 0
}

// standings judges each arrival in the ledger that Past gives for its parents.
//
// An operation's past extends that of its first parent. So one walk over the
// first-parent tree serves all, if it rolls the ledger back after each branch.
// The walk uses up l.
func standings(budget *Budget, l *Ledger, g *graph, arrived []bool, wasPlaced func(objects.ID) bool) ([]standing, error) {
	type branch struct {
		end    int32
		placed int
		ledger checkpoint
	}
	var open []branch
	p := newPlacer(l, g, nil)
	seen := func(id objects.ID) bool {
		if x := g.find(id); x != none {
			return p.isPlaced[x]
		}
		return wasPlaced(id)
	}
	result := make([]standing, len(g.nodes))
	// Steps count from the first result on, or finding the way back to where the
	// last call stopped could use them all.
	counting := false
	judge := func(x int32) {
		op := g.nodes[x].op
		if l.tick(op.Time, op); arrived[x] && result[x] == 0 {
			result[x] = judged | canPay.onlyIf(l.affords(op)) | fits.onlyIf(l.fits(op)) | targetSeen.onlyIf(!hasTarget(op) || seen(op.Target))
			counting = true
		}
	}
	mayPay := possiblePayers(l, g)
	firstWith, twins := map[string]int32{}, map[int32][]int32{} // merges with the same parents share a past
	wantedBefore := make([]int32, len(g.nodes)+1)               // counts the nodes whose past is needed
	for x, n := range g.nodes {
		wantedBefore[x+1] = wantedBefore[x]
		switch {
		case !arrived[x]:
		case budget.Judged[n.op.ID] != 0:
			result[x] = standing(budget.Judged[n.op.ID])
		case mayPay(n.op.Author) && len(n.op.Parents) > 1:
			var parents codec.Writer
			codec.WriteHashes(&parents, n.op.Parents)
			if first, ok := firstWith[string(parents)]; ok {
				twins[first] = append(twins[first], int32(x))
			} else {
				firstWith[string(parents)] = int32(x)
				wantedBefore[x+1]++
			}
		case mayPay(n.op.Author):
			wantedBefore[x+1]++
		default: // unpaid in any past, which is judged before the target is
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
			open = append(open, branch{n.end, len(p.order), l.checkpoint()})
		}
		p.touched = p.touched[:0] // no scope is open to read it
		p.work = 0
		if p.placeWithAncestors(n.parents); counting {
			budget.Steps -= p.work / linksPerStep
		}
		for _, twin := range twins[x] {
			before := l.checkpoint()
			judge(twin)
			l.rollBack(before)
		}
		judge(x)
		l.enter(n.op)
		p.record(x)
		x++
	}
	return result, nil
}

// possiblePayers returns a test that fails only for keys that no order of g can
// give a rep. It spares their pasts, so that a flood from strangers costs little
// whatever it merges.
func possiblePayers(l *Ledger, g *graph) func(objects.Key) bool {
	var giving []*Op                       // by authors who may pay
	waiting := make(map[objects.Key][]*Op) // by the others
	for _, n := range g.nodes {
		switch op := n.op; {
		case op.Kind != objects.KindLike && op.Kind != objects.KindVouch && op.Policy == nil:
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
			fund(giving[i].Payee)
		} else if !read[p] { // Many motions may share one.
			read[p] = true
			fund(slices.Concat(p.Members, p.Council.Keys, p.Officers)...)
		}
	}
	return func(key objects.Key) bool { return l.mayPay(key) || funded[key] }
}

// hasLaterSibling reports whether the walk comes back to the first parent of x,
// which must be under the tip.
func (g *graph) hasLaterSibling(x int32) bool {
	n := &g.nodes[x]
	return n.end < g.underTip && g.nodes[n.end].first == n.first
}

func hasTarget(op *Op) bool {
	switch op.Kind {
	case objects.KindLike, objects.KindDislike, objects.KindTag, objects.KindPolicy, objects.KindEndorse, objects.KindReject:
		return true
	}
	return false
}
