package remote

import (
	"io"

	"fvc/objects"
)

// Replica is the copy of a repository that a Node speaks for.
type Replica interface {
	// View returns the present state, and takes no lock.
	View() (View, error)
	// Update runs change as one durable transaction. A Node never waits for a peer inside change.
	// If Update fails because the disk is read-only or full, or permission is denied, the Node
	// still serves the replica, but signs no new statement.
	Update(change func(Tx) error) error
	// Notes reads and updates a blob in which the Node caches what it knows about peers. It calls
	// change with the stored blob, and stores the result unless that is nil. Calls must not
	// overlap. The blob may be lost, and a replica that cannot be written may drop it.
	Notes(change func(old []byte) ([]byte, error)) error
	// Spool opens a scratch file for the caller's exclusive use. One with a name still has the
	// content with which it was last closed. One with an empty name starts empty.
	Spool(name string) (Spool, error)
}

// Spool is a scratch file that holds what a peer sends until all of it has arrived. It need not be
// durable. Closing an empty one removes it.
type Spool interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Truncate(size int64) error
}

// State is one consistent state of a replica.
type State interface {
	// Node returns the replica's public node key. It returns zero if there is none yet, or if only
	// a transaction could tell whether the key is still valid.
	Node() objects.Key
	// Heads returns the admitted operations that have no admitted child, or
	// the genesis if there are none.
	Heads() []objects.ID
	// Record returns a value that Tx.SetRecord stored, or nil.
	Record(name string) ([]byte, error)
}

// View is a read-only snapshot of a replica. Later changes do not affect it.
type View interface {
	State
	Content
	io.Closer
	Genesis() *objects.Genesis
	// Shared reports whether Tx.Share has been called since the replica last
	// wrote an operation of its own.
	Shared() (bool, error)
	// Tip returns the end of the trunk.
	Tip() objects.ID
	// Landmarks returns a sample of trunk operations, at growing distances from the tip. Two nodes
	// use them to find recent common ancestors.
	Landmarks() ([]objects.ID, error)
	// Admitted reports whether id is the genesis or an admitted operation.
	Admitted(id objects.ID) (bool, error)
	// Missing returns the admitted operations that are neither in known nor their ancestors,
	// parents first. It ignores ids that are not admitted.
	Missing(known []objects.ID) ([]objects.ID, error)
	// Hidden reports whether id is a commit whose text is not to be sent: one that is hidden, or
	// declined and only admitted beneath another.
	Hidden(id objects.ID) (bool, error)
	// WantedTexts returns the commits that are not hidden and lack their text.
	WantedTexts() ([]objects.ID, error)
	// Proposals returns the ids of the proposals that the replica keeps. Their objects can be read
	// through Content.
	Proposals() ([]objects.ID, error)
	// Written returns the admitted operation with the author, replica and
	// sequence number of h, or zero.
	Written(h *objects.Header) (objects.ID, error)
}

// TextRepeater is a View of a history under rules 2. There a proposal can be admitted without its text,
// beneath another, and a later like or accept of it is refused unless the text comes along.
type TextRepeater interface {
	// TextsToRepeat returns the commits that must be sent again, with their texts, before some admitted
	// operations that a peer lacks. None of them is among those operations.
	TextsToRepeat(missing []objects.ID) ([]objects.ID, error)
}

// Content is a source of objects. An *objects.Store is one.
type Content interface {
	Has(class objects.Class, id objects.ID) (bool, error)
	Get(class objects.Class, id objects.ID) ([]byte, error)
}

// Tx changes a replica, all or nothing. It reads its own writes.
type Tx interface {
	State
	SetRecord(name string, value []byte) error
	// Signer returns the node key, making one if need be. The first 16 bytes
	// of its public key are the replica's id.
	Signer() (objects.Signer, error)
	// Authors returns the keys whose private halves have signed at this replica.
	Authors() ([]objects.Key, error)
	// Share records that peers may have seen all that the replica holds, so that none of it may be
	// undone locally any more.
	Share() error
	// Receive admits the operations of a batch that the rules allow. If the batch would reorder
	// settled history, it changes nothing and fails with ErrHardFork. If checking the batch takes
	// more work than one batch may cost, it changes nothing and fails with ErrDeferred.
	Receive(Batch) (Outcome, error)
}

// Batch is what one peer sent. Every hash and signature in it has been checked.
type Batch struct {
	// Operations may include admitted ones, whose text was wanted.
	Operations []*objects.Operation
	// Content has their shapes, texts and chunks, as far as they were sent or
	// were already here.
	Content Content
	// Source names the sender, so that a flood of proposals from one cannot evict those of others.
	Source string
}

// Outcome says what a replica did with a batch.
type Outcome struct {
	Admitted int `json:"admitted"`
	Proposed int `json:"proposed"` // kept as proposals
	Texts    int `json:"texts"`    // missing texts that arrived
	// Refused counts the refused operations. Refusals may list only some of them.
	Refused  int       `json:"refused"`
	Refusals []Refusal `json:"refusals,omitempty"`
}

// Refusal says why an operation was not taken.
type Refusal struct {
	ID     objects.ID `json:"id"`
	Reason string     `json:"reason"`
	// Later is set if the refusal is temporary, so the operation is worth sending again.
	Later bool `json:"later"`
}
