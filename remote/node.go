// Package remote brings two replicas of a repository into agreement over any
// byte stream, and holds each to what it signed.
//
// An exchange is a few rounds, each one request and one reply, and the side
// that answers keeps nothing between them. So the same messages cross a pipe,
// an HTTP POST and an ssh session, and a bundle is one reply kept in a file.
//
// A [Node] reads no clock and reaches the world only through its [Replica] and
// a [Conn], so a simulator can supply time, delay and failure. Timeouts belong
// to the transports. docs/protocol.md specifies the bytes.
package remote

import "errors"

var (
	// ErrForeign reports a peer or a bundle that holds another repository.
	ErrForeign = errors.New("that is another repository's history")
	// ErrExposed reports that evidence stands against one of the two nodes.
	ErrExposed = errors.New("exposed by evidence")
	// ErrHardFork reports operations that would reorder settled history.
	ErrHardFork = errors.New("hard fork")
	// ErrDeferred reports a batch that takes more than one exchange to judge.
	// Nothing was taken, and the same exchange, repeated, gets further.
	ErrDeferred = errors.New("deferred")
	// ErrLimit reports a message that is over one of the stated limits.
	ErrLimit = errors.New("over a limit")
)

// Node speaks the protocol for a replica. Its methods may run concurrently if
// the replica's may.
type Node struct {
	Replica Replica
	// ReadOnly makes Serve take no operations.
	ReadOnly bool
	// MaxBytes bounds one received message, once decompressed. Zero means 64 GiB.
	MaxBytes int64
	// Progress, if set, is called as operations and content pass.
	Progress func(Progress)
}

// Progress says how far one message has come.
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
