// Package remote syncs two replicas of a repository over any byte stream. It also compares what
// each node has signed, and collects evidence when a node contradicts itself.
//
// A replica is one copy of a repository, and a [Node] speaks the protocol for it. An exchange is
// one pull, push or sync. It takes a few rounds, each one request and one reply, and the side that
// answers keeps no state between them. So the same messages work over a pipe, an HTTP POST and an
// ssh session, and a bundle is simply one reply saved in a file.
//
// A message starts with a header, called the greeting, which operations and their content may
// follow. The greeting carries the sender's statement: a numbered list of its heads, signed with
// its node key. Nodes pass on each other's statements, and two that cannot both be true are
// [Evidence] against the signer. Proposals, the commits that nobody has paid for yet, are synced
// too. A replica keeps them apart from its history, in a bounded set called the bag. Remarks, such as
// declines, are synced between replicas that both are a [RemarkReplica].
//
// A Node reads no clock and does all I/O through its [Replica] and a [Conn], so a simulator can
// supply time, delay and failure. Timeouts belong to the transports. docs/protocol.md specifies the
// bytes.
package remote

import "errors"

var (
	// ErrForeign reports a peer or a bundle that holds another repository.
	ErrForeign = errors.New("that is another repository's history")
	// ErrExposed reports that one of the two nodes is exposed: there is evidence that it broke the
	// rules, so the other will not sync with it.
	ErrExposed = errors.New("exposed by evidence")
	// ErrHardFork reports operations that would reorder settled history.
	ErrHardFork = errors.New("hard fork")
	// ErrDeferred reports a batch of operations that takes more work to check than one exchange may
	// cost. Nothing was taken, but repeating the exchange continues the work.
	ErrDeferred = errors.New("deferred")
	// ErrLimit reports a message that is over one of the stated limits.
	ErrLimit = errors.New("over a limit")
)

// Node speaks the protocol for a replica. Its methods may run concurrently if
// the replica's may.
type Node struct {
	Replica Replica
	// ReadOnly makes Serve refuse pushes.
	ReadOnly bool
	// WithholdUnshared keeps an exchange that pushes nothing from signing for operations that the replica
	// has written and not yet shared, so that they can still be undone. It repeats the last statement instead.
	WithholdUnshared bool
	// MaxBytes bounds one received message, once decompressed. Zero means 64 GiB.
	MaxBytes int64
	// Progress, if set, is called repeatedly while operations and content are sent or received.
	Progress func(Progress)
}

// Progress says how much of one message has been sent or received.
type Progress struct {
	Sending     bool
	Done, Total int // operations
	Bytes       int64
}

func (n *Node) maxBytes() int64 {
	if n.MaxBytes > 0 {
		return n.MaxBytes
	}
	return defaultMaxBytes
}

func (n *Node) report(p Progress) {
	if n.Progress != nil {
		n.Progress(p)
	}
}
