package community

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/policy"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// Policy is a policy with its rules for paths decoded.
type Policy struct {
	ID      objects.ID // of the operation that moved it, or of the genesis
	Members []objects.Key
	Council objects.Quorum
	policy.Rules
	// Undecodable says that Rules is empty only because they cannot be decoded.
	Undecodable bool
	// LacksSecret says that they are undecodable because they need a later secret, which this node lacks.
	LacksSecret bool
	// Replace lists the accounts that a motion gives a new signer. That happens once, so the policy in
	// force has none.
	Replace []objects.Replacement
}

// Keys returns all who have a part in the policy, in ascending order.
func (p *Policy) Keys() []objects.Key {
	return policy.SortKeys(slices.Concat(p.Members, p.Council.Keys, p.Officers()))
}

// RemoveMembers takes keys off the team and off the council, whose numbers
// shrink to fit. Under rules 2, the quorum of a council that shrinks becomes a majority.
func (p *Policy) RemoveMembers(s *repo.Snapshot, keys []objects.Key) error {
	leaves := func(key objects.Key) bool { return slices.Contains(keys, key) }
	council, seats := &p.Council, len(p.Council.Keys)
	p.Members, council.Keys = slices.DeleteFunc(p.Members, leaves), slices.DeleteFunc(council.Keys, leaves)
	if len(council.Keys) == 0 {
		return problem.WithCode(errors.New("nobody would be left on the council"), problem.EmptyCouncil)
	}
	council.Need, council.Faults = min(council.Need, len(council.Keys)), min(council.Faults, len(council.Keys)-1)
	if s.UnderRules2() && len(council.Keys) < seats {
		council.Need = Majority(*council)
	}
	return nil
}

// Majority returns the least Need that is safe for q's keys and faults.
func Majority(q objects.Quorum) int { return (len(q.Keys)+q.Faults)/2 + 1 }

// PolicyAt returns what a motion, or the genesis, sets. The caller may change it.
func PolicyAt(s *repo.Snapshot, id objects.ID) (*Policy, error) {
	p, rules, err := s.PolicyOf(id)
	if p == nil {
		return nil, errors.Join(err, fmt.Errorf("%s moves no policy that makes sense", id.Short()))
	}
	p.Council.Keys = slices.Clone(p.Council.Keys)
	found := &Policy{
		ID: id, Members: slices.Clone(p.Members), Council: p.Council, Rules: *rules,
		Undecodable: errors.Is(err, history.ErrUndecodable), Replace: p.Replace,
	}
	if !found.Undecodable {
		return found, nil
	}
	motion, err := s.Find(id)
	if motion != nil {
		found.LacksSecret, err = s.IsSealed(motion)
	}
	return found, err
}

// CurrentPolicy returns the policy in force, and the open motions to replace it.
func CurrentPolicy(s *repo.Snapshot) (*Policy, []reputation.Motion, error) {
	ledger, err := s.Ledger()
	if err != nil {
		return nil, nil, err
	}
	p, err := PolicyAt(s, ledger.Policy())
	if err != nil {
		return nil, nil, err
	}
	p.Replace = nil
	return p, ledger.Motions(), nil
}

// Sealed returns p as a motion holds it, with the rules for paths sealed by box. It sorts p's members and
// council in place.
func (p *Policy) Sealed(box *seal.Box) *objects.Policy {
	p.Members, p.Council.Keys = policy.SortKeys(p.Members), policy.SortKeys(p.Council.Keys)
	return &objects.Policy{
		Members: p.Members, Council: p.Council, Officers: p.Officers(), Paths: box.Seal(p.Encode()), Replace: p.Replace,
	}
}

// Governance is the policy in force, and what waits for an answer under it.
type Governance struct {
	*Policy
	Open []objects.ID // the motions, and then the pending commits
}

// CurrentGovernance returns how the repository is governed.
func CurrentGovernance(s *repo.Snapshot) (g Governance, err error) {
	inForce, motions, err := CurrentPolicy(s)
	if err != nil {
		return g, err
	}
	for _, m := range motions {
		g.Open = append(g.Open, m.ID)
	}
	pending, err := query.UnderReview(s)
	return Governance{inForce, append(g.Open, lists.Map(pending, query.EntryID)...)}, err
}
