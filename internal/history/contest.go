package history

import (
	"slices"

	"fvc/objects"
	"fvc/reputation"
)

// Contest is a fork of the order at which the trunk has beaten the branch that leads to some operation.
// Its keys are accounts.
type Contest struct {
	Winner, Loser Side
	// Rotations lists those that have taken effect since the fork, on whichever side.
	Rotations []*Entry
	council   objects.Quorum // at the fork
}

// Side is one branch of a Contest: an operation, and all whose first parents lead to it.
type Side struct {
	Authors  []objects.Key // those who had reps at the fork
	Deciders []objects.Key // those who were on the council at the fork, and wrote a decision
}

// ContestLostBy returns the first fork at which the trunk leaves the first parents of an operation. It
// returns nil if the operation is on the trunk.
func (h *Reader) ContestLostBy(id objects.ID) (*Contest, error) {
	fork, err := h.RequireEntry(id)
	if err != nil || fork.Trunk {
		return nil, err
	}
	var loser int
	for !fork.Trunk {
		loser = fork.Position
		if fork, err = h.Entry(fork.Parents[0]); err != nil {
			return nil, err
		}
	}
	after, err := h.suffixAfter(fork.Position)
	if err != nil {
		return nil, err
	}
	inForce, err := h.motionOf(after.ledger.Policy())
	if err != nil {
		return nil, err
	}
	c := &Contest{council: inForce.Council}
	sides := map[int]*Side{loser: &c.Loser}
	for i, e := range after.old {
		if e.Kind == objects.KindRotate && e.Paid {
			c.Rotations = append(c.Rotations, e)
		}
		if e.Trunk {
			sides[e.Position] = &c.Winner
		} else if e.Position != loser {
			sides[e.Position] = sides[e.Parents[0]]
		}
		side := sides[e.Position]
		if side == nil || e.Proposed || after.ledger.Retired(e.Signer) && e.Obstacle == reputation.RetiredSigner {
			continue
		}
		if after.ledger.Balance(e.Author) > 0 && !slices.Contains(side.Authors, e.Author) {
			side.Authors = append(side.Authors, e.Author)
		}
		if after.ops[i].IsDecision() && c.OnCouncil(e.Author) && !slices.Contains(side.Deciders, e.Author) {
			side.Deciders = append(side.Deciders, e.Author)
		}
	}
	return c, nil
}

// OnCouncil reports whether an account was on the council at the fork.
func (c *Contest) OnCouncil(account objects.Key) bool { return c.council.Has(account) }

// ByCouncil reports whether the council's decisions have settled the contest, and not the authors' reps.
func (c *Contest) ByCouncil() bool { return len(c.Winner.Deciders) > len(c.Loser.Deciders) }

// Holdouts returns those who count only for the winner, and so must yield if the loser is to go first.
func (c *Contest) Holdouts() []objects.Key {
	winners, losers := c.Winner.Authors, c.Loser.Authors
	if c.ByCouncil() {
		winners, losers = c.Winner.Deciders, c.Loser.Deciders
	}
	return slices.DeleteFunc(slices.Clone(winners), func(key objects.Key) bool { return slices.Contains(losers, key) })
}
