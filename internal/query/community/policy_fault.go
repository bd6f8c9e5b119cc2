package community

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"fvc/internal/history"
	"fvc/internal/history/policy"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
)

// Fault returns the warning that users must see while p is in force, or nil if there is none.
func (p *Policy) Fault() error {
	if !p.Undecodable || p.LacksSecret {
		return nil
	}
	return problem.WithCode(
		fmt.Errorf("the rules for paths of the policy %s cannot be decoded, so no path is protected "+
			"and no conflict policy holds", p.ID.Short()),
		problem.UndecodablePolicy)
}

// PolicyFault returns the Fault of the policy in force, or why that cannot be read.
func PolicyFault(s *repo.Snapshot) error {
	p, _, err := CurrentPolicy(s)
	if err != nil {
		return err
	}
	return p.Fault()
}

// LastDecodable returns the rules of p, or failing that of the last policy
// before it whose rules can be decoded. Those of the genesis always can.
func LastDecodable(s *repo.Snapshot, p *Policy) (policy.Rules, error) {
	for p.Undecodable {
		if p.LacksSecret {
			return policy.Rules{}, history.SealedError(p.ID)
		}
		motion, err := s.Operation(p.ID)
		if err != nil {
			return policy.Rules{}, err
		}
		if p, err = PolicyAt(s, motion.Target); err != nil {
			return policy.Rules{}, err
		}
	}
	return p.Rules, nil
}

// CheckMotion reports why nobody should endorse a motion here: its rules for
// paths cannot be decoded, it changes them and this node lacks the secret, or
// one of its replacements can no longer be made.
func CheckMotion(s *repo.Snapshot, motion *query.Description) error {
	if sealed, err := s.IsSealed(motion.Entry); sealed || err != nil {
		return cmp.Or(err, history.SealedError(motion.ID))
	}
	moved, _, err := s.PolicyOf(motion.ID)
	if errors.Is(err, history.ErrUndecodable) {
		return problem.WithCode(fmt.Errorf("%s cannot be endorsed: %w", motion.ID.Short(), err),
			problem.UndecodableMotion, motion.ID.Short())
	} else if err != nil || moved == nil {
		return err
	}
	if err := CheckReplacements(s, moved); err != nil || s.Readable() {
		return err
	}
	replaced, _, err := s.PolicyOf(motion.TargetID)
	if replaced == nil {
		return err
	}
	if !bytes.Equal(moved.Paths, replaced.Paths) { // Equal rules are sealed to equal bytes.
		return fmt.Errorf("%s changes the rules for paths: %w", motion.ID.Short(), repo.ErrNoSecret)
	}
	return nil
}
