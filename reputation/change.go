package reputation

import (
	"fmt"

	"fvc/objects"
)

// Reason says why a balance changed.
type Reason uint8

// The reasons for a change. A vouch counts as a like.
const (
	Deposit Reason = iota + 1
	Refund
	Reward
	LikeGiven
	LikeReceived
	DislikeGiven
	DislikeReceived
	Membership // of a team, gained or lost
)

var reasonNames = [...]string{
	Deposit: "deposit", Refund: "refund", Reward: "reward",
	LikeGiven: "like given", LikeReceived: "like received",
	DislikeGiven: "dislike given", DislikeReceived: "dislike received",
	Membership: "membership",
}

// String returns the reason in words.
func (r Reason) String() string {
	if r == 0 || int(r) >= len(reasonNames) {
		return fmt.Sprintf("reason %d", r)
	}
	return reasonNames[r]
}

// Change is one step of one balance.
type Change struct {
	Key     objects.Key
	Delta   int64 // after the cap has clipped it, and never 0
	Balance int64 // after the change
	Time    int64 // the ledger's clock
	Reason  Reason
	// Op is the operation being applied, or nil in a call of Tick. For a refund
	// or a reward it is the one that moved the clock, and may be anyone's.
	Op *Op
}

// Observe has l call observer after each change of a balance, until it is
// given another observer or nil. The observer must not use l.
func (l *Ledger) Observe(observer func(Change)) { l.observer = observer }
