package reputation

import (
	"maps"
	"slices"

	"fvc/objects"
)

// This file is a reference implementation for tests to compare against. It states the rules as
// plainly as possible, however slow that is, and shares no logic with the package.

type refDeposit struct {
	author objects.Key
	time   int64
	active map[objects.Key]bool
}

type refLedger struct {
	genesis                  *objects.Genesis
	clock, rewards, imported int64
	balance                  map[objects.Key]int64
	ripeningSince            map[objects.Key]int64
	deposits                 []refDeposit
	blocked                  map[objects.ID]bool
}

func newRefLedger(g *objects.Genesis) *refLedger {
	l := &refLedger{
		genesis: g, balance: map[objects.Key]int64{},
		ripeningSince: map[objects.Key]int64{}, blocked: map[objects.ID]bool{},
	}
	for _, key := range g.Pioneers {
		l.add(key, g.Rules.InitialReps/int64(len(g.Pioneers)))
	}
	return l
}

func (l *refLedger) add(key objects.Key, reps int64) {
	l.balance[key] = min(l.balance[key]+reps, l.genesis.Rules.MaxBalance)
}

func (l *refLedger) worths() (worth map[objects.Key]int64, total int64) {
	worth = maps.Clone(l.balance)
	for _, d := range l.deposits {
		worth[d.author]++
	}
	for key := range worth {
		worth[key] = max(0, worth[key])
		total += worth[key]
	}
	return worth, total
}

func (l *refLedger) tick(now int64) {
	l.clock = max(l.clock, now)
	worth, total := l.worths()
	l.deposits = slices.DeleteFunc(l.deposits, func(d refDeposit) bool {
		var active int64
		for key := range d.active {
			active += worth[key]
		}
		due := (l.clock-d.time)*total >= l.genesis.Rules.DepositTime*(total-2*active)
		if due {
			l.add(d.author, 1)
		}
		return due
	})
	for key, since := range l.ripeningSince {
		if l.clock-since >= l.genesis.Rules.RipenTime {
			l.add(key, 1)
			l.rewards++
			delete(l.ripeningSince, key)
		}
	}
}

func (l *refLedger) deposit(author objects.Key, ripens bool) {
	l.add(author, -1)
	l.deposits = append(l.deposits, refDeposit{author, l.clock, map[objects.Key]bool{author: true}})
	if _, ripening := l.ripeningSince[author]; ripens && !ripening {
		l.ripeningSince[author] = l.clock
	}
}

func (l *refLedger) free(op *Op) bool {
	return op.Kind == objects.KindCommit && op.Author == l.genesis.Importer && l.imported < l.genesis.Imported
}

func (l *refLedger) canPay(op *Op) bool {
	if op.Kind == objects.KindLike && op.Payee == op.Author {
		worth, _ := l.worths()
		return l.balance[op.Author] >= 1 || !l.blocked[op.Target] && worth[op.Author] >= 1
	}
	return l.free(op) || l.balance[op.Author] >= max(1, op.Amount)
}

func (l *refLedger) apply(op *Op) Outcome {
	l.tick(op.Time)
	if !l.canPay(op) {
		l.blocked[op.ID] = op.Kind == objects.KindCommit
		return Outcome{}
	}
	out := Outcome{Paid: true}
	switch {
	case l.free(op):
		l.imported++
	case op.Kind == objects.KindDislike:
		l.add(op.Author, -op.Amount)
		l.add(op.Payee, -op.Amount)
		out.Tallied = true
	case op.Kind == objects.KindLike || op.Kind == objects.KindVouch:
		if op.Payee != op.Author {
			l.add(op.Author, -op.Amount)
			l.add(op.Payee, op.Amount)
			out.Tallied = op.Kind == objects.KindLike
		}
		if l.blocked[op.Target] && l.balance[op.Payee] >= 1 {
			l.blocked[op.Target], out.Welcomed = false, true
			l.deposit(op.Payee, true)
		}
	default:
		l.deposit(op.Author, op.Kind == objects.KindCommit)
	}
	for _, d := range l.deposits {
		d.active[op.Author] = true
	}
	l.tick(op.Time)
	return out
}

type opSet map[objects.ID]*Op

func setOf(ops []*Op) opSet {
	set := opSet{}
	for _, op := range ops {
		set[op.ID] = op
	}
	return set
}

// upTo returns the given operations and their ancestors.
func (s opSet) upTo(heads []objects.ID) opSet {
	found := opSet{}
	for todo := slices.Clone(heads); len(todo) > 0; todo = todo[1:] {
		if op := s[todo[0]]; op != nil && found[op.ID] == nil {
			found[op.ID] = op
			todo = append(todo, op.Parents...)
		}
	}
	return found
}

func (s opSet) where(keep func(*Op) bool) []*Op {
	ops := slices.DeleteFunc(slices.Collect(maps.Values(s)), func(op *Op) bool { return !keep(op) })
	slices.SortFunc(ops, func(a, b *Op) int { return a.ID.Compare(b.ID) })
	return ops
}

func (s opSet) children(id objects.ID) []*Op {
	return s.where(func(op *Op) bool { return op.Parents[0] == id })
}

type refOrder struct {
	*refLedger
	all    opSet
	placed map[objects.ID]bool
	steps  []step
}

func newRefOrder(g *objects.Genesis, ops []*Op) *refOrder {
	return &refOrder{refLedger: newRefLedger(g), all: setOf(ops), placed: map[objects.ID]bool{g.ID(): true}}
}

func (o *refOrder) place(scope opSet, top bool) {
	for trunk := top; ; trunk = false {
		candidates := scope.where(func(op *Op) bool { return !o.placed[op.ID] && o.placed[op.Parents[0]] })
		if len(candidates) == 0 {
			return
		}
		for len(candidates) > 0 {
			x := candidates[0]
			for _, c := range candidates[1:] {
				if o.weight(c, scope) > o.weight(x, scope) {
					x = c
				}
			}
			o.append(x, trunk)
			candidates = scope.children(x.ID)
		}
	}
}

func (o *refOrder) append(x *Op, trunk bool) {
	o.place(o.all.upTo(x.Parents), false)
	o.placed[x.ID] = true
	o.steps = append(o.steps, step{x.ID, trunk, o.apply(x)})
}

func (o *refOrder) weight(x *Op, scope opSet) (weight int64) {
	authors := map[objects.Key]bool{}
	for subtree := []*Op{x}; len(subtree) > 0; subtree = subtree[1:] {
		authors[subtree[0].Author] = true
		subtree = append(subtree, scope.children(subtree[0].ID)...)
	}
	for author := range authors {
		weight += max(0, o.balance[author])
	}
	return weight
}

func refPast(g *objects.Genesis, ops []*Op, parents []objects.ID) *refOrder {
	o := newRefOrder(g, ops)
	var chain []*Op
	for op := o.all[parents[0]]; op != nil; op = o.all[op.Parents[0]] {
		chain = append(chain, op)
	}
	for _, op := range slices.Backward(chain) {
		o.append(op, true)
	}
	o.place(o.all.upTo(parents), false)
	return o
}

// refAdmit returns the verdicts for a whole history, which must be listed parents first.
func refAdmit(g *objects.Genesis, ops []*Op) map[objects.ID]Verdict {
	all := setOf(ops)
	paid, fits, seen := map[*Op]bool{}, map[*Op]bool{}, map[*Op]bool{}
	for _, op := range ops {
		past := refPast(g, ops, op.Parents)
		past.tick(op.Time)
		b := max(1, past.balance[op.Author])
		paid[op] = past.canPay(op)
		fits[op] = past.free(op) || op.Size <= g.Rules.SizeUnit*b*b*b
		seen[op] = op.Target.IsZero() || past.placed[op.Target]
	}
	verdicts := map[objects.ID]Verdict{g.ID(): Admitted}
	check := func(op *Op) (verdict Verdict, stack []*Op) {
		if op.Kind == objects.KindLike && slices.Contains(op.Parents, op.Target) && verdicts[op.Target] == Proposal {
			stack = all.upTo([]objects.ID{op.Target}).where(func(p *Op) bool { return verdicts[p.ID] != Admitted })
		}
		onProposal, onRefused := false, false
		for _, id := range op.Parents {
			if verdicts[id] != Admitted && !slices.Contains(stack, all[id]) {
				onProposal = onProposal || verdicts[id] == Proposal
				onRefused = onRefused || verdicts[id] != Proposal
			}
		}
		switch isCommit := op.Kind == objects.KindCommit; {
		case !paid[op] && !isCommit:
			return CannotPay, nil
		case !fits[op]:
			return TooLarge, nil
		case !seen[op]:
			return TargetUnseen, nil
		case int64(len(stack)) > g.Rules.StackDepth:
			return StackTooDeep, nil
		case onRefused || onProposal && !isCommit:
			return ParentNotAdmitted, nil
		case onProposal || !paid[op]:
			return Proposal, nil
		}
		return Admitted, stack
	}
	for i := 0; i < len(ops); i++ {
		if op := ops[i]; verdicts[op.ID] != Admitted {
			verdict, stack := check(op)
			verdicts[op.ID] = verdict
			for _, proposal := range stack {
				verdicts[proposal.ID], i = Admitted, -1 // start over
			}
		}
	}
	delete(verdicts, g.ID())
	return verdicts
}
