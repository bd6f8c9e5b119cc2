// Package reputation puts a set of operations in order, and keeps the ledger: each key's balance of
// reps, and which operations were paid for.
//
// The two depend on each other. Where history diverges, the side whose authors hold more reps goes
// first, and the balances follow from the operations ordered so far. [Order] computes both, [Past]
// computes them as one author saw them, and [Admit] decides which new operations may join the set.
//
// A ledger is under rules 1 or rules 2, and goes from the one to the other at an upgrade. The files
// rules1.go and rules2.go hold what differs. Under rules 2 the key that signs for an account can
// change. A method that takes a key accepts any key of the account, and results name accounts.
//
// In this package a branch is a subtree of the tree that first parents form, not a named branch. An
// operation is placed once it has been appended to the order.
//
// Every result is a function of the arguments alone. The package reads no clock and does no I/O.
// docs/model.md explains the rules.
package reputation

import "fvc/objects"

// Op holds the fields of an operation that affect the order and the ledger. [objects.Header]
// describes most of them.
type Op struct {
	ID      objects.ID
	Kind    objects.Kind
	Author  objects.Key // the key that signed it, which the ledger resolves to an account
	Time    int64
	Parents []objects.ID
	Size    int64
	Target  objects.ID
	// Payee is the author of Target in a like, a dislike or a retraction. In a vouch, a trust, a
	// withdrawal or a rotation it is the key that the header names.
	Payee  objects.Key
	Amount int64
	// Policy is the policy that a KindPolicy operation proposes, or nil if its shape is invalid.
	Policy *objects.Policy

	Format   int
	Accepted []objects.ID
	Proposed bool

	// The order reads the last two fields, and Apply does not. They depend on operations that may be
	// placed already, so the caller fills them in.

	// EndorsesReplacement is true for an endorsement whose Target [Op.Replaces] a key.
	EndorsesReplacement bool
	// Former is for a yield: what [FormerSigners] returns for its parents.
	Former []objects.Key
}

// Replaces reports whether op is a motion to replace a key.
func (op *Op) Replaces() bool {
	return op.Kind == objects.KindPolicy && op.Format == objects.Format2 && op.Policy != nil &&
		len(op.Policy.Replace) > 0
}

// Outcome is the result of applying an operation to the ledger.
type Outcome struct {
	// Paid is false if the author could not pay. A commit is then blocked until a like pays for it,
	// and any other operation has no effect.
	Paid bool
	// Welcomed is true for a like that unblocked its Target, which is paid for at this point.
	Welcomed bool
	// Tallied is true for a vote whose Amount counts among its Target's likes or dislikes. That is
	// every paid like and dislike, except a like of one's own commit. Under rules 2 not every such
	// like counts against hiding: see [Ledger.Shielding].
	Tallied bool
	// Enacted is true for the operation that put a motion's policy in force.
	Enacted bool
}
