// Package reputation puts a set of operations in order, and keeps the ledger: each key's balance of
// reps, and which operations were paid for.
//
// The two depend on each other. Where history diverges, the side whose authors hold more reps goes
// first, and the balances follow from the operations ordered so far. [Order] computes both, [Past]
// computes them as one author saw them, and [Admit] decides which new operations may join the set.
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
	Author  objects.Key
	Time    int64
	Parents []objects.ID
	Size    int64
	Target  objects.ID
	// Payee is the author of Target in a like or a dislike, and the named key
	// in a vouch.
	Payee  objects.Key
	Amount int64
	// Policy is the policy that a KindPolicy operation proposes, or nil if its shape is invalid.
	Policy *objects.Policy
}

// Outcome is the result of applying an operation to the ledger.
type Outcome struct {
	// Paid is false if the author could not pay. A commit is then blocked until a like pays for it,
	// and any other operation has no effect.
	Paid bool
	// Welcomed is true for a like that unblocked its Target, which is paid for at this point.
	Welcomed bool
	// Tallied is true for a vote whose Amount counts for or against hiding its Target. That is
	// every paid like and dislike, except a like of one's own commit.
	Tallied bool
	// Enacted is true for the operation that put a motion's policy in force.
	Enacted bool
}
