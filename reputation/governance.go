package reputation

import (
	"slices"

	"fvc/internal/codec"
	"fvc/objects"
)

// government is the policy in force, and the motions to replace it. It never
// changes once made, so clones and checkpoints of a ledger share it.
type government struct {
	id      objects.ID // the operation whose policy is in force, or the genesis
	policy  *objects.Policy
	motions []Motion
}

// Motion is a policy that waits for the council.
type Motion struct {
	ID     objects.ID
	Author objects.Key
	// Endorsed and Rejected are those of the council who have answered.
	Endorsed, Rejected []objects.Key

	policy *objects.Policy
}

// Policy returns the id of the operation whose policy is in force. At first that
// is the genesis.
func (l *Ledger) Policy() objects.ID { return l.government.id }

// Motions returns the open motions, oldest first. The caller must not change them.
func (l *Ledger) Motions() []Motion { return l.government.motions }

// mayMove reports whether op is a sound motion to replace the policy in force.
// So of two concurrent changes, the one that the order completes first stands.
func (l *Ledger) mayMove(op *Op) bool {
	g := l.government
	if op.Policy == nil || op.Target != g.id || !g.policy.Council.Has(op.Author) && !g.policy.IsMember(op.Author) {
		return false
	}
	switch l.mode {
	case objects.ModeOpen, objects.ModeIdentity:
		return slices.Equal(op.Policy.Members, g.policy.Members)
	}
	return len(op.Policy.Members) > 0
}

// move opens a motion, which its author thereby endorses. It takes the place of
// their earlier one, which keeps the motions few.
func (l *Ledger) move(op *Op) (enacted bool) {
	policy := *op.Policy
	policy.Paths = nil
	g := *l.government
	g.motions = slices.DeleteFunc(slices.Clone(g.motions), func(m Motion) bool { return m.Author == op.Author })
	g.motions = append(g.motions, Motion{ID: op.ID, Author: op.Author, policy: &policy})
	l.government = &g
	return l.answer(op.ID, op)
}

// answer counts a council member's first answer to a motion.
func (l *Ledger) answer(motion objects.ID, op *Op) (enacted bool) {
	g := *l.government
	council, i := g.policy.Council, slices.IndexFunc(g.motions, func(m Motion) bool { return m.ID == motion })
	if i < 0 || !council.Has(op.Author) || slices.Contains(slices.Concat(g.motions[i].Endorsed, g.motions[i].Rejected), op.Author) {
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
	l.government = &g
	return false
}

// enact puts a policy in force. A member holds the most reps that anyone can
// and never spends any, which makes all members weigh the same.
func (l *Ledger) enact(id objects.ID, policy *objects.Policy, cause *Op) {
	if l.government != nil {
		for _, key := range l.government.policy.Members {
			if !policy.IsMember(key) {
				l.post(l.accounts.row(key), -l.Balance(key), Membership, cause)
			}
		}
	}
	for _, key := range policy.Members {
		l.post(l.accounts.row(key), l.rules.MaxBalance, Membership, cause)
	}
	l.government = &government{id: id, policy: policy}
}

func (g *government) write(w *codec.Writer) {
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

func readGovernment(r *codec.Reader) *government {
	readPolicy := func() *objects.Policy {
		policy, err := objects.DecodePolicy(r.Bytes())
		if err != nil {
			r.Fail(err.Error())
		}
		return policy
	}
	g := &government{}
	r.Fill(g.id[:])
	g.policy = readPolicy()
	for range r.Count(len(objects.ID{}) + len(objects.Key{})) {
		var m Motion
		r.Fill(m.ID[:])
		r.Fill(m.Author[:])
		m.Endorsed, m.Rejected, m.policy = codec.ReadHashes[objects.Key](r), codec.ReadHashes[objects.Key](r), readPolicy()
		g.motions = append(g.motions, m)
	}
	return g
}
