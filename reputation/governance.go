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

// isValidMotion reports whether op may open a motion. It must name the policy in force as its
// target, so of two concurrent changes only the one that is enacted first in the order takes
// effect.
func (l *Ledger) isValidMotion(op *Op) bool {
	g := l.governance
	if op.Policy == nil || op.Target != g.id || !g.policy.Council.Has(op.Author) && !g.policy.IsMember(op.Author) {
		return false
	}
	switch l.mode {
	case objects.ModeOpen, objects.ModeIdentity:
		return slices.Equal(op.Policy.Members, g.policy.Members)
	}
	return len(op.Policy.Members) > 0
}

// openMotion opens a motion, which counts as endorsed by its author if they are on the council. It
// replaces any earlier motion of theirs, which bounds the number of open motions.
func (l *Ledger) openMotion(op *Op) (enacted bool) {
	policy := *op.Policy
	policy.Paths = nil
	g := *l.governance
	g.motions = slices.DeleteFunc(slices.Clone(g.motions), func(m Motion) bool { return m.Author == op.Author })
	g.motions = append(g.motions, Motion{ID: op.ID, Author: op.Author, policy: &policy})
	l.governance = &g
	return l.answer(op.ID, op)
}

// answer records an endorsement or a rejection of a motion. Only a council member's first answer
// counts. The motion is enacted once it has a quorum, and dropped once it can no longer get one.
func (l *Ledger) answer(motion objects.ID, op *Op) (enacted bool) {
	g := *l.governance
	council, i := g.policy.Council, slices.IndexFunc(g.motions, func(m Motion) bool { return m.ID == motion })
	if i < 0 || !council.Has(op.Author) ||
		slices.Contains(slices.Concat(g.motions[i].Endorsed, g.motions[i].Rejected), op.Author) {
		return false
	}
	g.motions = slices.Clone(g.motions)
	m := &g.motions[i]
	if op.Kind == objects.KindReject {
		m.Rejected = append(slices.Clip(m.Rejected), op.Author)
	} else {
		m.Endorsed = append(slices.Clip(m.Endorsed), op.Author)
	}
	if len(m.Endorsed) >= council.Need {
		l.enact(m.ID, m.policy, op)
		return true
	}
	if len(council.Keys)-len(m.Rejected) < council.Need {
		g.motions = slices.Delete(g.motions, i, i+1)
	}
	l.governance = &g
	return false
}

// enact puts a policy in force, and drops all open motions. Each member gets the maximum balance
// and never spends any of it, so all members have the same weight in the order.
func (l *Ledger) enact(id objects.ID, policy *objects.Policy, cause *Op) {
	if l.governance != nil {
		for _, key := range l.governance.policy.Members {
			if !policy.IsMember(key) {
				l.changeBalance(l.accounts.row(key), -l.Balance(key), Membership, cause)
			}
		}
	}
	for _, key := range policy.Members {
		l.changeBalance(l.accounts.row(key), l.rules.MaxBalance, Membership, cause)
	}
	l.governance = &governance{id: id, policy: policy}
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
