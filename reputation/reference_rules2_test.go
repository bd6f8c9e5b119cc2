package reputation

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"testing"

	"fvc/objects"
)

type refTrust struct{ giver, receiver objects.Key }

type refMotion struct {
	op      *Op
	author  objects.Key
	answers map[objects.Key]bool // true for an endorsement
}

// refState is what the reference ledger holds beside reps.
type refState struct {
	rules2                     bool
	policy                     *objects.Policy
	policyID                   objects.ID
	motions                    []refMotion
	upgraders, signed          map[objects.Key]bool
	trusted, trustedThroughout map[objects.Key]bool
	given                      map[refTrust]bool
	credits                    map[objects.Key]int64
	accounts, signers          map[objects.Key]objects.Key
	dislikes, lastingLikes     map[objects.ID]int64
	trustedLikes               map[objects.ID]map[objects.Key]int64
}

func newRefState(g *objects.Genesis) refState {
	return refState{
		rules2: g.Format == 2, policy: g.Policy(), policyID: g.ID(),
		upgraders: map[objects.Key]bool{}, signed: map[objects.Key]bool{}, trustedThroughout: map[objects.Key]bool{},
		given: map[refTrust]bool{}, credits: map[objects.Key]int64{},
		accounts: map[objects.Key]objects.Key{}, signers: map[objects.Key]objects.Key{},
		dislikes: map[objects.ID]int64{}, lastingLikes: map[objects.ID]int64{},
		trustedLikes: map[objects.ID]map[objects.Key]int64{},
	}
}

func (l *refLedger) open() bool { return l.genesis.Mode == objects.ModeOpen }

func (l *refLedger) account(key objects.Key) objects.Key { return cmp.Or(l.accounts[key], key) }

func (l *refLedger) signer(account objects.Key) objects.Key {
	return cmp.Or(l.signers[account], account)
}

func (l *refLedger) hasOffice(key objects.Key) bool {
	return slices.Contains(slices.Concat(l.policy.Council.Keys, l.policy.Officers), key)
}

func refNamed(p *objects.Policy) []objects.Key {
	return slices.Concat(p.Members, p.Officers, p.Council.Keys)
}

func (l *refLedger) addCredits(key objects.Key, n int64) {
	l.credits[key] = min(l.credits[key]+n, 2*l.genesis.Rules.MaxBalance)
}

func (l *refLedger) move(from, to objects.Key, reps int64) {
	if from == to || !l.open() {
		return
	}
	for range reps {
		credits := min(2, l.credits[from])
		l.add(from, -1)
		l.add(to, 1)
		l.addCredits(from, -credits)
		l.addCredits(to, credits)
	}
}

func (l *refLedger) settleTrust() {
	if !l.rules2 {
		return
	}
	trusted, roots := map[objects.Key]bool{}, l.policy.Members
	if l.open() {
		roots = l.policy.Council.Keys
	}
	for _, key := range roots {
		trusted[key] = true
	}
	for size := 0; size != len(trusted); {
		size = len(trusted)
		givers := map[objects.Key]int{}
		for t := range l.given {
			if trusted[t.giver] {
				givers[t.receiver]++
			}
			if givers[t.receiver] >= 3 || slices.Contains(roots, t.giver) {
				trusted[t.receiver] = true
			}
		}
	}
	for key := range l.trusted {
		if !trusted[key] {
			l.credits[key], l.trustedThroughout[key] = 0, false
		}
	}
	l.trusted = trusted
}

func (l *refLedger) shielding(id objects.ID) int64 {
	likes := l.lastingLikes[id]
	for voter, n := range l.trustedLikes[id] {
		if l.trusted[voter] {
			likes += min(n, l.genesis.Rules.MaxBalance)
		}
	}
	return likes
}

// burns takes a like one rep at a time, and returns how many answer a dislike.
func (l *refLedger) burns(op *Op) (burnt int64) {
	voter, payee := l.account(op.Author), l.account(op.Payee)
	if !l.rules2 || !l.open() || l.trusted[voter] {
		return 0
	}
	blocked, balance := l.blocked[op.Target], l.balance[payee]
	for range op.Amount {
		if !blocked && l.dislikes[op.Target] > l.shielding(op.Target)+burnt {
			burnt++
		} else if voter != payee {
			balance++
			blocked = blocked && balance < 1 && !l.trusted[payee]
		}
	}
	return burnt
}

func (l *refLedger) like(op *Op) (welcomed bool) {
	voter, payee, burnt := l.account(op.Author), l.account(op.Payee), l.burns(op)
	switch {
	case !l.rules2 || !l.open():
		if voter != payee {
			l.lastingLikes[op.Target] += op.Amount
		}
	case !l.trusted[voter]:
		l.add(voter, -burnt)
		l.lastingLikes[op.Target] += burnt
	case voter != payee || !l.blocked[op.Target]:
		if l.trustedLikes[op.Target] == nil {
			l.trustedLikes[op.Target] = map[objects.Key]int64{}
		}
		l.trustedLikes[op.Target][voter] += op.Amount
	}
	l.move(voter, payee, op.Amount-burnt)
	canPay := !l.open() || l.balance[payee] >= 1 || l.trusted[payee]
	if !l.blocked[op.Target] || !canPay || l.genesis.Mode == objects.ModeIdentity {
		return false
	}
	l.blocked[op.Target] = false
	if l.open() {
		l.deposit(payee)
		l.ripen(payee)
	}
	return true
}

func (l *refLedger) canPayNewKind(op *Op) bool {
	author, payee := l.account(op.Author), l.account(op.Payee)
	switch op.Kind {
	case objects.KindTrust:
		return l.open() && l.trusted[author] && payee != author && !l.given[refTrust{author, payee}]
	case objects.KindWithdraw:
		return l.trusted[author] && l.given[refTrust{author, payee}]
	case objects.KindAccept:
		return l.trusted[author]
	case objects.KindRetract:
		return author == payee
	case objects.KindRotate:
		return (l.balance[author] >= 1 || l.trusted[author] || l.hasOffice(author)) &&
			op.Payee != op.Author && !l.signed[op.Payee] && !slices.Contains(refNamed(l.policy), op.Payee)
	}
	return l.genesis.Mode == objects.ModePrivate && slices.Contains(l.policy.Members, author)
}

func (l *refLedger) applyNewKind(op *Op) {
	author, payee := l.account(op.Author), l.account(op.Payee)
	switch op.Kind {
	case objects.KindUpgrade:
		l.upgraders[author] = true
	case objects.KindTrust:
		l.given[refTrust{author, payee}] = true
	case objects.KindWithdraw:
		delete(l.given, refTrust{author, payee})
	case objects.KindAccept:
		for _, id := range op.Accepted {
			if l.blocked[id] && l.genesis.Mode != objects.ModeIdentity {
				l.blocked[id] = false
				l.ripen(author)
			}
		}
	case objects.KindRotate:
		l.setSigner(author, op.Payee)
		l.motions = slices.DeleteFunc(l.motions, func(m refMotion) bool {
			return slices.Contains(refNamed(m.op.Policy), op.Payee)
		})
	}
}

func (l *refLedger) setSigner(account, key objects.Key) {
	l.signers[account], l.accounts[key] = key, account
	l.signed[account], l.signed[key] = true, true
	if key == account {
		return
	}
	l.add(account, l.balance[key])
	l.addCredits(account, l.credits[key])
	delete(l.balance, key)
	delete(l.credits, key)
	for t := range maps.Clone(l.given) {
		if t.receiver == key {
			delete(l.given, t)
			l.given[refTrust{t.giver, account}] = true
		}
	}
	delete(l.given, refTrust{account, account})
}

func (l *refLedger) upgradeIfAgreed() {
	signatures := 0
	for _, key := range l.policy.Council.Keys {
		if l.upgraders[key] {
			signatures++
		}
	}
	if l.rules2 || signatures < l.policy.Council.Need {
		return
	}
	l.rules2 = true
	if l.open() {
		for _, key := range l.policy.Council.Keys {
			l.credits[key] = 2 * l.genesis.Rules.MaxBalance
		}
		for id, likes := range l.lastingLikes {
			l.lastingLikes[id] = min(likes, l.dislikes[id])
		}
	}
}

func (l *refLedger) canReplace(r objects.Replacement) bool {
	return l.account(r.Account) == r.Account && (!l.signed[r.Signer] || l.account(r.Signer) == r.Account)
}

func (l *refLedger) validMotion(op *Op) bool {
	p := op.Policy
	for _, r := range p.Replace {
		if op.Format != 2 || !l.canReplace(r) || r.Signer != r.Account && slices.Contains(refNamed(p), r.Signer) {
			return false
		}
	}
	for _, key := range refNamed(p) {
		if l.account(key) != key {
			return false
		}
	}
	validMembers := len(p.Members) > 0
	if l.open() || l.genesis.Mode == objects.ModeIdentity {
		validMembers = slices.Equal(p.Members, l.policy.Members)
	}
	return validMembers && op.Target == l.policyID &&
		slices.Contains(slices.Concat(l.policy.Council.Keys, l.policy.Members), l.account(op.Author))
}

// govern applies a motion or an answer.
func (l *refLedger) govern(op *Op) (enacted bool) {
	author, target, council := l.account(op.Author), op.Target, l.policy.Council
	if op.Kind == objects.KindPolicy {
		l.motions = slices.DeleteFunc(l.motions, func(m refMotion) bool { return m.author == author })
		l.motions, target = append(l.motions, refMotion{op, author, map[objects.Key]bool{}}), op.ID
	} else if !l.hasOffice(author) {
		l.deposit(author)
	}
	i := slices.IndexFunc(l.motions, func(m refMotion) bool { return m.op.ID == target })
	if i < 0 || !slices.Contains(council.Keys, author) {
		return false
	}
	m, count := l.motions[i], map[bool]int{}
	if _, answered := m.answers[author]; !answered {
		m.answers[author] = op.Kind != objects.KindReject
	}
	for _, endorsed := range m.answers {
		count[endorsed]++
	}
	if len(council.Keys)-count[false] < council.Need {
		l.motions = slices.Delete(l.motions, i, i+1)
	}
	if count[true] < council.Need {
		return false
	}
	for _, key := range l.policy.Members {
		l.balance[key] = 0
	}
	l.policy, l.policyID, l.motions = m.op.Policy, m.op.ID, nil
	for _, key := range l.policy.Members {
		l.balance[key] = l.genesis.Rules.MaxBalance
	}
	for _, r := range l.policy.Replace {
		if l.canReplace(r) {
			l.setSigner(r.Account, r.Signer)
		}
	}
	return true
}

func matchesReferenceState(t *testing.T, l *Ledger, ref *refLedger) {
	t.Helper()
	equal(t, "under rules 2", l.Version() == 2, ref.rules2)
	equal(t, "policy", l.Policy(), ref.policyID)
	equal(t, "open motions", len(l.Motions()), len(ref.motions))
	equalLists(t, "trusted", l.TrustedAccounts(), slices.SortedFunc(maps.Keys(ref.trusted), objects.Key.Compare))
	type standing struct {
		account, signer objects.Key
		credits         int64
	}
	for _, keys := range []iter.Seq[objects.Key]{maps.Keys(ref.signed), maps.Keys(ref.credits)} {
		for k := range keys {
			a := ref.account(k)
			got := standing{l.AccountOf(k), l.Signer(k), l.Credits(k)}
			if want := (standing{a, ref.signer(a), ref.credits[a]}); got != want {
				t.Fatalf("key %s: got %+v, want %+v", k.Short(), got, want)
			}
		}
	}
	votedOn := []iter.Seq[objects.ID]{maps.Keys(ref.dislikes), maps.Keys(ref.lastingLikes), maps.Keys(ref.trustedLikes)}
	for _, ids := range votedOn {
		for id := range ids {
			if l.Dislikes(id) != ref.dislikes[id] || l.Shielding(id) != ref.shielding(id) {
				t.Fatalf("%d shield against %d, want %d against %d",
					l.Shielding(id), l.Dislikes(id), ref.shielding(id), ref.dislikes[id])
			}
		}
	}
}
