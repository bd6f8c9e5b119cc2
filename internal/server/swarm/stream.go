package swarm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	netswarm "github.com/libp2p/go-libp2p/p2p/net/swarm"

	"fvc/internal/hints"
	"fvc/internal/lib/problem"
	"fvc/remote"
)

// syncProtocol is the libp2p protocol of a sync stream.
//
// The stream starts with a handshake. Package remote's protocol names the repository in every
// message and gives its genesis to whoever asks, so it must not be spoken with a peer that may not
// learn them. The caller sends a MAC that proves that it knows the repository's id, or zeros if it
// does not. The other side answers with a result byte, and then its own MAC or zeros. Rounds of the
// sync protocol follow.
const syncProtocol = "/fvc/sync/1.0.0"

// The results of a handshake. Their numbers are part of the protocol.
const (
	handshakeAccepted byte = iota
	handshakeOtherRepository
	handshakeIDRequired
)

const (
	// dialTimeout covers connecting and the handshake.
	dialTimeout = 15 * time.Second
	// maxIdle is how long after a round the caller may reuse a stream. The other side waits longer
	// than this for the next request, and then closes the stream.
	maxIdle = 5 * time.Second
)

// unreachableError is a failure to connect, or to get an answer to the handshake.
type unreachableError struct{ error }

func (u unreachableError) Unwrap() error { return u.error }

// connect connects to a peer, and bypasses libp2p's backoff after a failed dial. The callers have
// their own backoff, and know better when to try again.
func connect(ctx context.Context, h host.Host, info peer.AddrInfo) error {
	if s, ok := h.Network().(*netswarm.Swarm); ok {
		s.Backoff().Clear(info.ID)
	}
	err := h.Connect(network.WithAllowLimitedConn(ctx, "sync"), info)
	if failure, ok := errors.AsType[*netswarm.DialError](err); ok && len(failure.DialErrors) > 0 {
		err = failure.DialErrors[0].Cause // The whole error has a line for each address.
	}
	return err
}

// openStream opens a sync stream to a peer and does the handshake. With a zero secret, it accepts
// whichever repository the peer serves.
func openStream(ctx context.Context, h host.Host, info peer.AddrInfo, s secret) (network.Stream, error) {
	ctx, cancel := context.WithTimeout(network.WithAllowLimitedConn(ctx, "sync"), dialTimeout)
	defer cancel()
	noAnswer := func(err error) error {
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			err = fmt.Errorf("no answer in %s", dialTimeout)
		}
		return problem.WithCode(unreachableError{fmt.Errorf("cannot reach the peer: %w", err)},
			problem.SwarmPeerUnreachable)
	}
	if err := connect(ctx, h, info); err != nil {
		return nil, noAnswer(err)
	}
	stream, err := h.NewStream(ctx, info.ID, syncProtocol)
	if err != nil {
		return nil, noAnswer(err)
	}
	var proof authTag
	if s != (secret{}) {
		proof = s.handshakeTag(h.ID(), info.ID)
	}
	var answer [1 + len(proof)]byte
	stop := context.AfterFunc(ctx, func() { _ = stream.Reset() })
	_, err = stream.Write(proof[:])
	if err == nil {
		_, err = io.ReadFull(stream, answer[:])
	}
	stop()
	switch {
	case err != nil:
		err = noAnswer(err)
	case answer[0] == handshakeIDRequired:
		err = problem.WithCode(errors.New("the repository there is private"),
			problem.PrivateInSwarm)
	case answer[0] != handshakeAccepted || s != (secret{}) && !s.handshakeTag(info.ID, h.ID()).equal(answer[1:]):
		err = problem.WithHint(remote.ErrForeign, "check the address; that peer serves another repository")
	default:
		return stream, nil
	}
	_ = stream.Reset() // An unclosed stream would count against the limits for good.
	return nil, err
}

// lazyConn is a remote.Conn that opens its stream only when a round needs one. A failure to connect
// is therefore a failed round, for which package remote marks the peer as suspected.
type lazyConn struct {
	open        func(context.Context) (network.Stream, error)
	idleTimeout time.Duration

	conn     remote.Conn
	limited  bool      // the stream goes through a relay that limits its time or size
	lastUsed time.Time // when the last round ended
}

// resetOnClose makes Close reset a stream. Unlike a plain Close, that interrupts a blocked write,
// as remote.Stream requires.
type resetOnClose struct{ network.Stream }

func (r resetOnClose) Close() error { return r.Reset() }

// use makes l send its next rounds over an open stream.
func (c *lazyConn) use(stream network.Stream) {
	c.conn = remote.Stream(resetOnClose{stream}, c.idleTimeout)
	c.limited = stream.Conn().Stat().Limited
	c.lastUsed = time.Now()
}

func (c *lazyConn) RoundTrip(ctx context.Context, send func(io.Writer) error, receive func(io.Reader) error) error {
	if c.conn == nil || time.Since(c.lastUsed) > maxIdle {
		_ = c.Close() // It never fails.
		stream, err := c.open(ctx)
		if err != nil {
			return err
		}
		c.use(stream)
	}
	err := c.conn.RoundTrip(ctx, send, receive)
	c.lastUsed = time.Now()
	if err != nil && c.limited {
		return fmt.Errorf("%w (%s)", err, hints.Text(problem.RelayLimits))
	}
	return err
}

func (c *lazyConn) Close() error {
	if c.conn != nil {
		_ = c.conn.Close() // Every reply has been read, or given up on.
	}
	c.conn = nil
	return nil
}
