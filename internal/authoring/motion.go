package authoring

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/policy"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// MovePolicy makes a motion to change the policy. change edits a copy of the policy in force, or of the
// signer's own open motion with its replacements of keys, which the new one then supersedes. If the rules of
// that copy cannot be decoded, change starts from the last rules that could, so that a motion does not drop
// them for good without anyone noticing.
func MovePolicy(tx *repo.Tx, signer objects.Signer, change func(*community.Policy) error) (*history.Entry, error) {
	box, err := BoxFor(tx, signer)
	if err != nil {
		return nil, err
	}
	inForce, motions, err := community.CurrentPolicy(tx.Snapshot)
	if err != nil {
		return nil, err
	}
	account, err := signingAccount(tx.Snapshot, signer.Key())
	if err != nil {
		return nil, err
	}
	if !inForce.Council.Has(account) && !slices.Contains(inForce.Members, account) {
		return nil, problem.WithCode(fmt.Errorf("%s is neither a member nor on the council, and cannot move a change",
			account.Short()), problem.CannotMovePolicy)
	}
	start := inForce.ID
	for _, m := range motions {
		if m.Author == account {
			start = m.ID
		}
	}
	p, err := community.PolicyAt(tx.Snapshot, start)
	if err != nil {
		return nil, err
	}
	if start == inForce.ID {
		p.Replace = nil
	}
	if p.Rules, err = community.LastDecodable(tx.Snapshot, p); err != nil {
		return nil, err
	}
	before := p.Sealed(box).Encode()
	if err := change(p); err != nil {
		return nil, err
	}
	if p.NeedsRules2() && !tx.UnderRules2() {
		return nil, problem.WithCode(errors.New("the conflict policy careful needs rules 2"), problem.NeedsRules2)
	}
	if err := checkPolicy(tx.Snapshot, p, inForce, box); err != nil {
		return nil, problem.WithCode(err, problem.BadPolicy)
	}
	motion := p.Sealed(box)
	if err := community.CheckReplacements(tx.Snapshot, motion); err != nil {
		return nil, err
	}
	shape := motion.Encode()
	if slices.Equal(shape, before) && !p.Undecodable {
		return nil, problem.WithCode(errors.New("that would change nothing"), problem.SamePolicy)
	}
	h := objects.Header{
		Kind: objects.KindPolicy, Parents: Parents(tx.Snapshot), Target: inForce.ID, Size: int64(len(shape)),
	}
	if len(p.Replace) > 0 || p.NeedsRules2() {
		h.Format = objects.Format2
	}
	if h.Shape, err = tx.Put(objects.ClassShape, shape); err != nil {
		return nil, err
	}
	return submit(tx, h, signer, false)
}

func checkPolicy(s *repo.Snapshot, p, inForce *community.Policy, box *seal.Box) error {
	_, err := objects.DecodePolicy(p.Sealed(box).Encode())
	_, rulesErr := policy.Decode(p.Encode())
	switch mode := s.Genesis().Mode; {
	case p.Council.Validate() != nil:
		return p.Council.Validate()
	case (mode == objects.ModeOpen || mode == objects.ModeIdentity) && !slices.Equal(p.Members, inForce.Members):
		return fmt.Errorf("a repository in the mode %q has no list of members to change", mode)
	case mode != objects.ModeOpen && len(p.Members) == 0:
		return errors.New("a team needs a member")
	}
	return cmp.Or(p.Validate(), rulesErr, err)
}
