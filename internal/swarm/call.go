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

	"fvc/internal/problem"
	"fvc/remote"
)

// A sync stream starts with a handshake, because the sync protocol names the
// repository in every greeting and hands its genesis to whoever asks. The
// caller sends its proof of knowing the id, or zeros. The answer is a verdict,
// and the callee's own proof or zeros. Then come rounds of the sync protocol.
const syncProtocol = "/fvc/sync/1.0.0"

// The verdicts. Their numbers are part of the protocol.
const (
	welcome byte = iota
	otherRepository
	idRequired
)

const (
	// dialTimeout covers connecting and the handshake.
	dialTimeout = 15 * time.Second
	// maxIdle is how long a stream is used again after a round. The callee waits
	// longer than this for the next, but not for ever.
	maxIdle = 5 * time.Second
)

// unreachable is a failure to connect, or to get an answer to the handshake.
type unreachable struct{ error }

func (u unreachable) Unwrap() error { return u.error }

// connect dials even if libp2p has just failed to: the callers keep their own
// backoff, and know when a peer is worth another try.
func connect(ctx context.Context, h host.Host, info peer.AddrInfo) error {
	if s, ok := h.Network().(*netswarm.Swarm); ok {
		s.Backoff().Clear(info.ID)
	}
	err := h.Connect(network.WithAllowLimitedConn(ctx, "sync"), info)
	if failure, ok := errors.AsType[*netswarm.DialError](err); ok && len(failure.DialErrors) > 0 {
		err = failure.DialErrors[0].Cause // The rest is a line for each address.
	}
	return err
}

// call opens a sync stream. With a zero secret it takes whatever repository the
// peer serves.
func call(ctx context.Context, h host.Host, info peer.AddrInfo, s secret) (network.Stream, error) {
	ctx, cancel := context.WithTimeout(network.WithAllowLimitedConn(ctx, "sync"), dialTimeout)
	defer cancel()
	noAnswer := func(err error) error {
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			err = fmt.Errorf("no answer in %s", dialTimeout)
		}
		return problem.WithHint(unreachable{fmt.Errorf("cannot reach the peer: %w", err)},
			"check the address, and that `fvc serve --p2p` is running there")
	}
	if err := connect(ctx, h, info); err != nil {
		return nil, noAnswer(err)
	}
	stream, err := h.NewStream(ctx, info.ID, syncProtocol)
	if err != nil {
		return nil, noAnswer(err)
	}
	var proof tag
	if s != (secret{}) {
		proof = s.proof(h.ID(), info.ID)
	}
	var answer [1 + len(proof)]byte
	stop := context.AfterFunc(ctx, func() { _ = stream.Reset() })
	if _, err = stream.Write(proof[:]); err == nil {
		_, err = io.ReadFull(stream, answer[:])
	}
	stop()
	switch {
	case err != nil:
		err = noAnswer(err)
	case answer[0] == idRequired:
		err = problem.WithHint(errors.New("the repository there is private"), "ask a member for its id, and run `fvc clone ID DIR --peer MULTIADDR`")
	case answer[0] != welcome || s != (secret{}) && !s.proof(info.ID, h.ID()).equal(answer[1:]):
		err = problem.WithHint(remote.ErrForeign, "check the address; that peer serves another repository")
	default:
		return stream, nil
	}
	_ = stream.Reset() // An unclosed stream would count against the limits for good.
	return nil, err
}

// line is a remote.Conn that opens its stream when a round needs one. So a
// failure to connect is a failed round, and makes the peer suspected.
type line struct {
	open     func(context.Context) (network.Stream, error)
	patience time.Duration

	conn    remote.Conn
	limited bool // by a relay
	used    time.Time
}

// resetter closes a stream in the one way that also interrupts a write.
type resetter struct{ network.Stream }

func (r resetter) Close() error { return r.Reset() }

func (l *line) adopt(stream network.Stream) {
	l.conn, l.limited, l.used = remote.Stream(resetter{stream}, l.patience), stream.Conn().Stat().Limited, time.Now()
}

func (l *line) RoundTrip(ctx context.Context, send func(io.Writer) error, receive func(io.Reader) error) error {
	if l.conn == nil || time.Since(l.used) > maxIdle {
		_ = l.Close() // It never fails.
		stream, err := l.open(ctx)
		if err != nil {
			return err
		}
		l.adopt(stream)
	}
	err := l.conn.RoundTrip(ctx, send, receive)
	if l.used = time.Now(); err != nil && l.limited {
		return fmt.Errorf("%w (the relay limits what it carries; one run with `fvc serve --p2p --relay` does not)", err)
	}
	return err
}

func (l *line) Close() error {
	if l.conn != nil {
		_ = l.conn.Close() // Every reply has been read, or given up on.
	}
	l.conn = nil
	return nil
}
