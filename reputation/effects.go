package reputation

import "fvc/objects"

// Effects is what an operation did, beyond its Outcome. The lists are in ascending order.
type Effects struct {
	Account  objects.Key // the account whose key signed it
	Trusted  bool        // that account was trusted just before it
	Obstacle Obstacle    // why it was unpaid, or NoObstacle

	// Ripening is true if a commit started to ripen: this one, or the one that this like welcomed.
	// It is true too for an accept that started its author's reward.
	Ripening bool
	// Accepted lists the commits that an accept applied.
	Accepted []objects.ID

	// Shielded is how many reps of a like count against hiding its target, and Burnt how many of
	// them were burnt for it.
	Shielded, Burnt int64
	// Recheck lists the operations for which [Ledger.VotesHide] may have changed. That is the target
	// of a vote that was tallied or shielded. After a change of trust, it is those with enough
	// dislikes to be hidden that an account which gained or lost trust had liked while trusted.
	Recheck []objects.ID

	// Upgraded is true if it put rules 2 in force. That takes an upgrade, or a change of the council.
	Upgraded bool
	// Removed lists the members that an enacted motion removed, and Replaced the accounts whose
	// signer it set.
	Removed, Replaced []objects.Key
}

// Last returns the effects of the operation that l applied last. Call it after Apply, or in the
// callback of Order or Past. A clone or a decoded ledger has none until it applies one.
func (l *Ledger) Last() Effects { return l.last }

// Preview returns what op would do if it were applied next. It does not change l.
func (l *Ledger) Preview(op *Op) (Outcome, Effects) {
	later := l.Clone()
	outcome := later.Apply(op)
	return outcome, later.last
}
