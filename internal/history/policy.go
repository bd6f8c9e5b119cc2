package history

import (
	"errors"
	"slices"

	"fvc/internal/history/policy"
	"fvc/merge"
	"fvc/objects"
)

// motionsByShape caches the policies of motions by the id of their shape. It drops their rules for paths,
// which may be large and which the ledger does not need.
type motionsByShape map[objects.ID]*objects.Policy

func (m motionsByShape) read(h *Reader, op *objects.Operation) (*objects.Policy, error) {
	if p, known := m[op.Shape]; known {
		return p, nil
	}
	p, err := h.motionIn(op.Shape)
	if p != nil {
		p.Paths = nil
	}
	m[op.Shape] = p
	return p, err
}

// motionOf returns the policy that a motion proposes or that the genesis sets, or nil if it is invalid.
func (h *Reader) motionOf(id objects.ID) (*objects.Policy, error) {
	if id == h.id {
		return h.genesis.Policy(), nil
	}
	op, err := h.Operation(id)
	if err != nil {
		return nil, err
	}
	return h.motionIn(op.Shape)
}

// motionIn returns the policy in a shape, or nil if it is invalid.
func (h *Reader) motionIn(shape objects.ID) (*objects.Policy, error) {
	data, err := h.objects.Get(objects.ClassShape, shape)
	if err != nil {
		return nil, err
	}
	motion, _ := objects.DecodePolicy(data) // The ledger refuses a motion without one.
	return motion, nil
}

// ErrUndecodable reports a policy whose rules for paths make no sense, or were
// not sealed with the repository's secret.
var ErrUndecodable = errors.New("its rules for paths cannot be decoded")

// PolicyOf returns what a motion, or the genesis, sets. A node without the secret
// sees no rules. With ErrUndecodable it returns the rest of the policy, and no rules.
func (h *Reader) PolicyOf(id objects.ID) (*objects.Policy, *policy.Rules, error) {
	noRules := &policy.Rules{CarefulSource: h.genesis.Format == objects.Format2}
	p, err := h.motionOf(id)
	if p == nil {
		return nil, noRules, err
	}
	rules, err := policy.Decode(h.open(p.Paths))
	if err != nil || rules.IsEmpty() && len(p.Paths) > 0 && h.Readable() {
		return p, noRules, ErrUndecodable
	}
	if rules.NeedsRules2() {
		motion, err := h.Operation(id)
		if err != nil {
			return nil, noRules, err
		}
		if motion.Format != objects.Format2 { // An upgrade must not give a meaning to what had none.
			return p, noRules, ErrUndecodable
		}
	}
	rules.CarefulSource = noRules.CarefulSource
	return p, rules, nil
}

// PathRules returns the rules for paths that are in force at the end of the order.
func (h *Reader) PathRules() (*policy.Rules, error) { return h.pathRulesAt(h.Len()) }

// pathRulesAt returns the rules for paths that are in force just before a position.
func (h *Reader) pathRulesAt(position int) (*policy.Rules, error) {
	enactments, err := h.Enactments()
	if err != nil {
		return nil, err
	}
	id := h.id
	if before := slices.DeleteFunc(enactments, func(e *Entry) bool { return e.Position >= position }); len(before) > 0 {
		motion := before[len(before)-1]
		if motion.Kind != objects.KindPolicy {
			if motion, err = h.Entry(motion.Target); err != nil {
				return nil, err
			}
		}
		id = motion.ID
	}
	_, rules, err := h.PolicyOf(id)
	if errors.Is(err, ErrUndecodable) {
		return rules, nil
	}
	return rules, err
}

// IsCareful reports whether a path is merged carefully at a position. It makes a sequence a
// merge.CarefulSequence.
func (h *Reader) IsCareful(position int, path string) (bool, error) {
	rules, err := h.pathRulesAt(position)
	return err == nil && rules.IsCareful(path), err
}

var _ merge.CarefulSequence = sequence{}

// rulesOf returns the rules for paths of a policy, and caches the last result.
func (h *History) rulesOf(id objects.ID) (_ *policy.Rules, err error) {
	if h.rules == nil || h.rulesID != id {
		_, h.rules, err = h.PolicyOf(id)
		h.rulesID = id
		if errors.Is(err, ErrUndecodable) { // They count as none, and stored histories depend on that.
			err = nil
		}
	}
	return h.rules, err
}
