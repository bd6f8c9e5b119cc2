package remote

import (
	"io"

	"fvc/objects"
)

// Replica is the copy of a repository that a Node speaks for.
type Replica interface {
	// View returns the present state, and takes no lock.
	View() (View, error)
	// Update runs change as one durable transaction. It is never called while
	// a peer is being waited for. A replica that cannot be written, as the
	// system's error tells, is still served, without a new statement.
	Update(change func(Tx) error) error
	// Notes passes to change what it last returned, and keeps its result
	// unless that is nil. Calls exclude each other. Notes are a cache: they
	// may be lost, and a replica that cannot be written may drop them.
	Notes(change func(old []byte) ([]byte, error)) error
	// Spool opens scratch space for the caller alone. One with a name holds
	// what it held when last closed; one without starts empty.
	Spool(name string) (Spool, error)
}

// Spool holds what a peer sends until all of it is there. It need not be
// durable. Closing an empty one removes it.
type Spool interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Truncate(size int64) error
}

// State is one consistent state of a replica.
type State interface {
	// Node returns the replica's node key, or zero if it cannot be sure of
	// having one without a transaction.
	Node() objects.Key
	// Heads returns the admitted operations that have no admitted child, or
	// the genesis if there are none.
	Heads() []objects.ID
	// Record returns a value that Tx.SetRecord stored, or nil.
	Record(name string) ([]byte, error)
}

// View is a state of a replica that later changes leave alone.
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
	// Landmarks returns trunk operations at growing distances from the tip.
	Landmarks() ([]objects.ID, error)
	// Admitted reports whether id is the genesis or an admitted operation.
	Admitted(id objects.ID) (bool, error)
	// Missing returns the admitted operations outside the past of known,
	// parents first. It ignores ids that are not admitted.
	Missing(known []objects.ID) ([]objects.ID, error)
	// Hidden reports whether id is a hidden commit.
	Hidden(id objects.ID) (bool, error)
	// WantedTexts returns the commits that are not hidden and lack their text.
	WantedTexts() ([]objects.ID, error)
	// Proposals returns what is in the bag. Content has their objects.
	Proposals() ([]objects.ID, error)
	// Written returns the admitted operation with the author, replica and
	// sequence number of h, or zero.
	Written(h *objects.Header) (objects.ID, error)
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
	// Share promises that nothing the replica now holds will be taken back.
	Share() error
	// Receive applies the rules of admission. If the batch would reorder
	// settled history it changes nothing, and the error is ErrHardFork.
	// Likewise with ErrDeferred, if it has done as much as one batch may cost.
	Receive(Batch) (Outcome, error)
}

// Batch is what one peer sent. Every hash and signature in it has been checked.
type Batch struct {
	// Operations may include admitted ones, whose text was wanted.
	Operations []*objects.Operation
	// Content has their shapes, texts and chunks, as far as they were sent or
	// were already here.
	Content Content
	// Source names the sender, so that one flood cannot evict others' proposals.
	Source string
}

// Outcome is what a replica made of a batch.
type Outcome struct {
	Admitted int `json:"admitted"`
	Proposed int `json:"proposed"` // joined the bag
	Texts    int `json:"texts"`    // wanted, and now here
	// Refusals may leave out some of the Refused, which counts them all.
	Refused  int       `json:"refused"`
	Refusals []Refusal `json:"refusals,omitempty"`
}

// Refusal says why an operation was not taken.
type Refusal struct {
	ID     objects.ID `json:"id"`
	Reason string     `json:"reason"`
	// Later is set if the same operation may be taken some other time.
	Later bool `json:"later"`
}
