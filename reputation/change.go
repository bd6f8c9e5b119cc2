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
	Membership // the key joined or left a team
	LikeBurnt  // a like answered a dislike, so its reps went to nobody
	NewSigner  // what a key had been given went to the account that it came to sign for
)

var reasonNames = [...]string{
	Deposit: "deposit", Refund: "refund", Reward: "reward",
	LikeGiven: "like given", LikeReceived: "like received",
	DislikeGiven: "dislike given", DislikeReceived: "dislike received",
	Membership: "membership", LikeBurnt: "like burnt", NewSigner: "new signer",
}

// String returns the reason in words.
func (r Reason) String() string {
	if r == 0 || int(r) >= len(reasonNames) {
		return fmt.Sprintf("reason %d", r)
	}
	return reasonNames[r]
}

// Change describes one change to one key's balance.
type Change struct {
	Key     objects.Key
	Delta   int64 // the actual change, after Rules.MaxBalance is applied; never 0
	Balance int64 // after the change
	Time    int64 // the ledger's clock
	Reason  Reason
	// Op is the operation being applied, or nil in a call of Tick. For a refund or a reward it is
	// the operation that advanced the clock, which may be by anyone.
	Op *Op
}

// Observe makes l call observer after each change of a balance. It replaces any earlier observer,
// and nil removes it. The observer must not use l.
func (l *Ledger) Observe(observer func(Change)) { l.observer = observer }
