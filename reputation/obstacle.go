package reputation

import "fmt"

// Obstacle says why an operation is unpaid.
type Obstacle uint8

// The obstacles.
const (
	NoObstacle Obstacle = iota
	NeedsReps           // the balance is too low; in a team, the author is no member
	NeedsRules2
	NotTrusted   // in a team, the author is no member
	NotOnCouncil // for a motion, the author is no member either
	NotAuthor    // a retraction of another account's commit
	RetiredSigner
	KeyHasSigned // the new key of a rotation or a replacement is not fresh
	KeyInPolicy  // the policy names that new key as an account of its own
	NotAnAccount // a motion names a later key of an account, in place of its first
	// NothingToDo is for a second upgrade, a repeated trust, trust of oneself, and the withdrawal of
	// trust that was not given.
	NothingToDo
	TrustsTooMany // the author trusts MaxTrusts others already
	WrongMode     // trust outside the open mode, or a secret outside the private one
	OnlyProposed  // the commit is marked to wait for a like or an accept
	StaleMotion   // its target is not the policy in force
	Invalid       // an unknown kind, a vote of no reps, or a policy that cannot be put in force
)

var obstacleNames = [...]string{
	NoObstacle:    "nothing is in its way",
	NeedsReps:     "its author has too few reps",
	NeedsRules2:   "it needs rules 2",
	NotTrusted:    "its author is not trusted",
	NotOnCouncil:  "its author is not on the council",
	NotAuthor:     "its target is by another author",
	RetiredSigner: "its key no longer signs for its account",
	KeyHasSigned:  "the new key has been used in this repository",
	KeyInPolicy:   "the policy names the new key",
	NotAnAccount:  "it names a later key of an account, and not the account's first key",
	NothingToDo:   "it would change nothing",
	TrustsTooMany: "its author trusts too many keys",
	WrongMode:     "the repository's mode has no use for it",
	OnlyProposed:  "it waits to be welcomed or accepted",
	StaleMotion:   "the policy that it would change is no longer in force",
	Invalid:       "it is not valid",
}

// String returns the obstacle in words, as a clause about the operation.
func (o Obstacle) String() string {
	if int(o) >= len(obstacleNames) {
		return fmt.Sprintf("obstacle %d", o)
	}
	return obstacleNames[o]
}

// unless returns o, or NoObstacle if condition holds.
func (o Obstacle) unless(condition bool) Obstacle {
	if condition {
		return NoObstacle
	}
	return o
}
