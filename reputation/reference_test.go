package reputation

import (
	"maps"
	"slices"

	"fvc/objects"
)

// This file and reference_rules2_test.go are a reference implementation for tests to compare against.
// It states the rules as plainly as possible, however slow that is, and shares no logic with the package.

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
	refState
}

func newRefLedger(g *objects.Genesis) *refLedger {
	l := &refLedger{
		genesis: g, balance: map[objects.Key]int64{},
		ripeningSince: map[objects.Key]int64{}, blocked: map[objects.ID]bool{},
		refState: newRefState(g),
	}
	for _, key := range g.Pioneers {
		if l.open() {
			l.add(key, g.Rules.InitialReps/int64(len(g.Pioneers)))
		} else {
			l.add(key, g.Rules.MaxBalance)
		}
		if l.open() && l.rules2 {
			l.addCredits(key, 2*l.balance[key])
		}
	}
	l.settleTrust()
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
			if l.open() {
				l.add(key, 1)
			}
			if l.open() && l.trustedThroughout[key] {
				l.addCredits(key, 2)
			}
			l.rewards++
			delete(l.ripeningSince, key)
		}
	}
}

func (l *refLedger) deposit(author objects.Key) {
	if l.open() && l.balance[author] >= 1 {
		l.add(author, -1)
		l.deposits = append(l.deposits, refDeposit{author, l.clock, map[objects.Key]bool{author: true}})
	}
}

func (l *refLedger) ripen(author objects.Key) {
	if _, ripening := l.ripeningSince[author]; ripening {
		return
	}
	if l.rules2 && !l.trusted[author] {
		if l.credits[author] == 0 {
			return
		}
		l.credits[author]--
	}
	l.ripeningSince[author], l.trustedThroughout[author] = l.clock, l.trusted[author]
}

func (l *refLedger) free(op *Op) bool {
	return op.Kind == objects.KindCommit && l.signer(l.genesis.Importer) == op.Author &&
		l.imported < l.genesis.Imported && l.account(op.Author) == l.genesis.Importer
}

func (l *refLedger) canPay(op *Op) bool {
	author, payee := l.account(op.Author), l.account(op.Payee)
	balance, council := l.balance[author], slices.Contains(l.policy.Council.Keys, author)
	switch {
	case l.signer(author) != op.Author:
		return false
	case op.Kind == objects.KindYield && op.Format == 2 && council:
		return true
	case op.Kind == objects.KindUpgrade:
		return !l.rules2 && council && !l.upgraders[author]
	case op.Format == 2 && !l.rules2, op.Proposed:
		return false
	}
	switch op.Kind {
	case objects.KindCommit, objects.KindTag, objects.KindYield:
		return l.free(op) || balance >= 1 || l.trusted[author]
	case objects.KindPolicy:
		return l.validMotion(op)
	case objects.KindEndorse, objects.KindReject:
		return balance >= 1 || l.hasOffice(author)
	case objects.KindLike, objects.KindDislike, objects.KindVouch:
		if op.Kind == objects.KindLike && payee == author {
			worth, _ := l.worths()
			return (balance >= 1 || !l.blocked[op.Target] && worth[author] >= 1) && l.burns(op) <= max(0, balance)
		}
		return balance >= op.Amount || !l.open() && balance >= 1
	}
	return l.canPayNewKind(op)
}

func (l *refLedger) apply(op *Op) Outcome {
	l.tick(op.Time)
	author, payee, canPay := l.account(op.Author), l.account(op.Payee), l.canPay(op)
	l.signed[op.Author] = true
	if !canPay {
		l.blocked[op.ID] = op.Kind == objects.KindCommit && l.signer(author) == op.Author
		return Outcome{}
	}
	out := Outcome{Paid: true}
	switch op.Kind {
	case objects.KindCommit:
		if l.free(op) {
			l.imported++
		} else {
			l.deposit(author)
			l.ripen(author)
		}
	case objects.KindTag, objects.KindYield:
		l.deposit(author)
	case objects.KindDislike:
		if l.open() {
			l.add(author, -op.Amount)
			l.add(payee, -op.Amount)
		}
		l.dislikes[op.Target] += op.Amount
		out.Tallied = true
	case objects.KindVouch:
		l.move(author, payee, op.Amount)
	case objects.KindLike:
		out.Tallied, out.Welcomed = payee != author, l.like(op)
	case objects.KindPolicy, objects.KindEndorse, objects.KindReject:
		out.Enacted = l.govern(op)
	default:
		l.applyNewKind(op)
	}
	l.upgradeIfAgreed()
	l.settleTrust()
	if op.Kind == objects.KindUpgrade {
		return out
	}
	for _, d := range l.deposits {
		d.active[author] = true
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
	proposed := func(op *Op) bool { return op.Proposed }
	for trunk := top; ; trunk = false {
		candidates := scope.where(func(op *Op) bool { return !o.placed[op.ID] && o.placed[op.Parents[0]] })
		if len(candidates) == 0 {
			return
		}
		if trunk {
			candidates = slices.DeleteFunc(candidates, proposed)
		}
		for len(candidates) > 0 {
			x := candidates[0]
			for _, c := range candidates[1:] {
				if slices.Compare(o.rank(c, scope), o.rank(x, scope)) > 0 {
					x = c
				}
			}
			o.append(x, trunk)
			candidates = slices.DeleteFunc(scope.children(x.ID), proposed)
		}
	}
}

func (o *refOrder) append(x *Op, trunk bool) {
	o.place(o.all.upTo(x.Parents), false)
	o.placed[x.ID] = true
	o.steps = append(o.steps, step{x.ID, trunk, o.apply(x)})
}

// rank returns how many council members decided in x's branch, the branch's weight, and whether x is no proposal.
func (o *refOrder) rank(x *Op, scope opSet) []int64 {
	branch := []*Op{x}
	for i := 0; i < len(branch); i++ {
		branch = append(branch, scope.children(branch[i].ID)...)
	}
	authors, deciders := map[objects.Key]bool{}, map[objects.Key]bool{}
	for _, op := range branch {
		if op.Proposed {
			continue
		}
		for _, key := range append([]objects.Key{op.Author}, op.Former...) {
			authors[key] = true
			deciders[key] = deciders[key] || o.isDecision(op)
		}
	}
	var decisions, weight int64
	for key := range authors {
		if account := o.account(key); o.signer(account) == key {
			weight += max(0, o.balance[account])
		}
	}
	for _, member := range o.policy.Council.Keys {
		keys := []objects.Key{o.signer(member)}
		for i := 0; i < len(keys); i++ {
			for _, op := range branch {
				if op.Kind == objects.KindRotate && op.Author == keys[i] && !slices.Contains(keys, op.Payee) {
					keys = append(keys, op.Payee)
				}
			}
		}
		if slices.ContainsFunc(keys, func(key objects.Key) bool { return deciders[key] }) {
			decisions++
		}
	}
	if x.Proposed {
		return []int64{decisions, weight, 0}
	}
	return []int64{decisions, weight, 1}
}

func (o *refOrder) isDecision(op *Op) bool {
	if op.Kind == objects.KindEndorse && o.all[op.Target] != nil {
		op = o.all[op.Target]
		return op.Kind == objects.KindPolicy && o.isDecision(op)
	}
	return op.Kind == objects.KindUpgrade || op.Kind == objects.KindWithdraw ||
		op.Format == 2 && (op.Kind == objects.KindYield || op.Kind == objects.KindPolicy && len(op.Policy.Replace) > 0)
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
	upgraded := map[*Op]bool{}
	for _, op := range ops {
		past := refPast(g, ops, op.Parents)
		past.tick(op.Time)
		b := int64(1)
		if author := past.account(op.Author); past.signer(author) == op.Author {
			b = max(1, past.balance[author])
			if past.trusted[author] {
				b = g.Rules.MaxBalance
			}
		}
		paid[op] = past.canPay(op)
		fits[op] = past.free(op) || op.Size <= g.Rules.SizeUnit*b*b*b
		upgraded[op] = past.rules2
		seen[op] = op.Target.IsZero() || past.placed[op.Target]
		for _, id := range op.Accepted {
			seen[op] = seen[op] && past.placed[id]
		}
	}
	verdicts := map[objects.ID]Verdict{g.ID(): Admitted}
	check := func(op *Op) (verdict Verdict, stack []*Op) {
		named := op.Accepted
		if op.Kind == objects.KindLike {
			named = []objects.ID{op.Target}
		}
		tops := slices.DeleteFunc(slices.Clone(named), func(id objects.ID) bool {
			return !slices.Contains(op.Parents, id) || verdicts[id] == Admitted
		})
		if !slices.ContainsFunc(tops, func(id objects.ID) bool { return verdicts[id] != Proposal }) {
			stack = all.upTo(tops).where(func(p *Op) bool { return verdicts[p.ID] != Admitted })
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
		case int64(len(stack)) > g.Rules.StackDepth*int64(len(named)):
			return StackTooDeep, nil
		case onRefused || onProposal && !isCommit,
			!upgraded[op] && slices.ContainsFunc(stack, func(p *Op) bool { return p.Format == 2 }):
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
