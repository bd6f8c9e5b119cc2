// Package reputation puts a set of operations in order, and keeps the ledger
// that says who paid for them.
//
// The two depend on each other: at a fork, the branch whose authors hold more
// reps goes first, and the balances follow from the operations placed so far.
// Order computes both, Past computes them as one author saw them, and Admit
// decides which new operations may join the set.
//
// Every result is a function of the arguments alone. The package reads no
// clock and does no I/O.
package reputation

import "fvc/objects"

// Op is the part of an operation that bears on the order and the ledger.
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
	// Policy is the shape of a motion, or nil if that makes no sense.
	Policy *objects.Policy
}

// Outcome is what the ledger made of an operation.
type Outcome struct {
	// Paid is false for a blocked commit and a void vote, tag or yield.
	Paid bool
	// Welcomed is true for a like that had its blocked Target charged.
	Welcomed bool
	// Tallied is true for a vote whose Amount counts toward hiding its Target,
	// or against it. That is every paid like and dislike but a like of one's
	// own commit.
	Tallied bool
	// Enacted is true for the operation that put a motion's policy in force.
	Enacted bool
}
