package reputation

import (
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// governance is the policy in force, and the open motions to replace it. It is immutable, so clones
// and savepoints of a ledger share it.
type governance struct {
	id      objects.ID // the operation whose policy is in force, or the genesis
	policy  *objects.Policy
	motions []Motion
}

// Motion is a proposed policy that the council has not yet decided on.
type Motion struct {
	ID     objects.ID
	Author objects.Key
	// Endorsed and Rejected list the members of the council who have answered each way.
	Endorsed, Rejected []objects.Key

	policy *objects.Policy
}

// Policy returns the id of the operation whose policy is in force. At first that
// is the genesis.
func (l *Ledger) Policy() objects.ID { return l.governance.id }

// Motions returns the open motions, oldest first. The caller must not change them.
func (l *Ledger) Motions() []Motion { return l.governance.motions }

// Replacements returns the keys that the motion would replace. The caller must not change them.
func (m Motion) Replacements() []objects.Replacement { return m.policy.Replace }

// names reports whether a policy makes key a member, or gives it an office.
func names(p *objects.Policy, key objects.Key) bool { return p.IsMember(key) || p.HasOffice(key) }

// namedKeys returns the keys that a policy names.
func namedKeys(p *objects.Policy) []objects.Key {
	return slices.Concat(p.Members, p.Council.Keys, p.Officers)
}

func (l *Ledger) onCouncil(account objects.Key) bool { return l.governance.policy.Council.Has(account) }

// motionObstacle returns what keeps a from opening a motion, under either rules. It must name the
// policy in force as its target, so of two concurrent changes only the one that is enacted first in
// the order takes effect.
func (l *Ledger) motionObstacle(a action) Obstacle {
	g := l.governance
	fixedMembers := l.mode == objects.ModeOpen || l.mode == objects.ModeIdentity
	switch {
	case !l.onCouncil(a.account) && !g.policy.IsMember(a.account):
		return NotOnCouncil
	case a.Target != g.id:
		return StaleMotion
	case a.Policy == nil, len(a.Policy.Replace) > 0 && !a.Replaces():
		return Invalid
	case fixedMembers:
		return Invalid.unless(slices.Equal(a.Policy.Members, g.policy.Members))
	}
	return Invalid.unless(len(a.Policy.Members) > 0)
}

// openMotion opens a motion, which counts as endorsed by its author if they are on the council. It
// replaces any earlier motion of theirs, which bounds the number of open motions.
func (l *Ledger) openMotion(a action) (enacted bool) {
	policy := *a.Policy
	policy.Paths = nil
	g := *l.governance
	g.motions = slices.DeleteFunc(slices.Clone(g.motions), func(m Motion) bool { return m.Author == a.account })
	g.motions = append(g.motions, Motion{ID: a.ID, Author: a.account, policy: &policy})
	l.governance = &g
	return l.answer(a.ID, a)
}

// answer records an endorsement or a rejection of a motion. Only a council member's first answer
// counts. The motion is enacted once it has a quorum, and dropped once it can no longer get one.
func (l *Ledger) answer(motion objects.ID, a action) (enacted bool) {
	g := *l.governance
	council, i := g.policy.Council, slices.IndexFunc(g.motions, func(m Motion) bool { return m.ID == motion })
	if i < 0 || !council.Has(a.account) ||
		slices.Contains(slices.Concat(g.motions[i].Endorsed, g.motions[i].Rejected), a.account) {
		return false
	}
	g.motions = slices.Clone(g.motions)
	m := &g.motions[i]
	if a.Kind == objects.KindReject {
		m.Rejected = append(slices.Clip(m.Rejected), a.account)
	} else {
		m.Endorsed = append(slices.Clip(m.Endorsed), a.account)
	}
	if len(m.Endorsed) >= council.Need {
		l.enact(m.ID, m.policy, a.Op)
		return true
	}
	if len(council.Keys)-len(m.Rejected) < council.Need {
		g.motions = slices.Delete(g.motions, i, i+1)
	}
	l.governance = &g
	return false
}

// enact carries out a motion that has its quorum.
func (l *Ledger) enact(id objects.ID, motion *objects.Policy, cause *Op) {
	policy := *motion
	policy.Replace = nil
	for _, key := range slices.Concat(l.governance.policy.Council.Keys, policy.Council.Keys) {
		l.weightChanged(l.signerRow(l.accounts.row(key)))
	}
	for _, key := range l.governance.policy.Members {
		if !policy.IsMember(key) {
			l.changeBalance(l.accounts.row(key), -l.Balance(key), Membership, cause)
			l.last.Removed = append(l.last.Removed, key)
		}
	}
	l.setPolicy(id, &policy, cause)
	l.ruleSet.enacted(l, motion, cause)
}

// setPolicy puts a policy in force, and drops all open motions. Each member gets the maximum balance
// and never spends any of it, so all members have the same weight in the order.
func (l *Ledger) setPolicy(id objects.ID, policy *objects.Policy, cause *Op) {
	for _, key := range policy.Members {
		l.changeBalance(l.accounts.row(key), l.rules.MaxBalance, Membership, cause)
	}
	l.governance = &governance{id: id, policy: policy}
}

// dropMotionsNaming drops the open motions whose policy names key.
func (l *Ledger) dropMotionsNaming(key objects.Key) {
	g := *l.governance
	g.motions = slices.DeleteFunc(slices.Clone(g.motions), func(m Motion) bool { return names(m.policy, key) })
	l.governance = &g
}

func (g *governance) write(w *codec.Writer) {
	w.Raw(g.id[:])
	w.Bytes(g.policy.Encode())
	w.Int(len(g.motions))
	for _, m := range g.motions {
		w.Raw(m.ID[:])
		w.Raw(m.Author[:])
		codec.WriteHashes(w, m.Endorsed)
		codec.WriteHashes(w, m.Rejected)
		w.Bytes(m.policy.Encode())
	}
}

func readGovernance(r *codec.Reader) *governance {
	readPolicy := func() *objects.Policy {
		policy, err := objects.DecodePolicy(r.Bytes())
		if err != nil {
			r.Fail(err.Error())
		}
		return policy
	}
	g := &governance{}
	r.Fill(g.id[:])
	g.policy = readPolicy()
	for range r.Count(len(objects.ID{}) + len(objects.Key{})) {
		var m Motion
		r.Fill(m.ID[:])
		r.Fill(m.Author[:])
		m.Endorsed = codec.ReadHashes[objects.Key](r)
		m.Rejected = codec.ReadHashes[objects.Key](r)
		m.policy = readPolicy()
		g.motions = append(g.motions, m)
	}
	return g
}
