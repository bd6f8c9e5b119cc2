package swarm

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/internal/swarm/live"
	"fvc/remote"
)

const (
	// turnTimeout is how long a slow peer can hold up exchanges with the others.
	turnTimeout = 3 * time.Second
	// responsiveTag keeps a peer's connection when there are too many.
	responsiveTag, responsiveWorth = "fvc-responsive", 20
)

var errNotDelivered = errors.New("what it announced did not come, or was not taken")

// exchange syncs with a peer, unless that must be left alone for now. If wanted
// is set, the exchange is only for its sake.
func (m *member) exchange(id peer.ID, direction remote.Direction, wanted *item) {
	needless := func() bool { return wanted != nil && m.holds(*wanted) }
	info, member, release := m.roster.acquire(m.ctx, id)
	if release == nil {
		return
	}
	defer release()
	if needless() {
		return
	}
	l := &line{patience: m.config.Patience}
	defer l.Close()
	// Connecting comes before the turn, so that the dead hold up nobody.
	stream, err := call(m.ctx, m.host, info, m.secret)
	if err == nil {
		l.open = func(ctx context.Context) (network.Stream, error) { return call(ctx, m.host, info, m.secret) }
		l.adopt(stream)
		m.roster.confirm(id, m.host.Peerstore().Addrs(id))
		defer m.awaitTurn()()
		if needless() {
			return
		}
		err = m.converse(l, id, direction, wanted)
	} else if _, silent := errors.AsType[unreachable](err); silent && member {
		// The sync protocol keeps the suspicions, so it is shown the failure.
		l.open = func(context.Context) (network.Stream, error) { return nil, err }
		_, _ = m.config.Node.Exchange(m.ctx, l, nameOf(id), direction)
	}
	if m.ctx.Err() == nil {
		m.conclude(id, direction, err)
	}
}

// awaitTurn has exchanges go one at a time while they are quick, so that what
// several peers offer is fetched once. It returns the function that ends the turn.
func (m *member) awaitTurn() func() {
	select {
	case m.turn <- struct{}{}:
		return func() { <-m.turn }
	case <-time.After(turnTimeout):
	case <-m.ctx.Done():
	}
	return func() {}
}

func (m *member) converse(conn remote.Conn, id peer.ID, direction remote.Direction, wanted *item) error {
	start := time.Now()
	report, err := m.config.Node.Exchange(m.ctx, conn, nameOf(id), direction)
	m.metrics.exchangeSeconds.Observe(time.Since(start).Seconds())
	m.metrics.countBytes(report.BytesSent, report.BytesReceived)
	m.metrics.operations.Add(float64(report.Pulled.Admitted))
	if wanted == nil {
		m.watcher.wake.raise()
	} else if err == nil && len(report.Evidence) == 0 && !m.holds(*wanted) {
		return errNotDelivered
	}
	return err
}

// conclude decides, from how an exchange ended, when to call the peer again.
func (m *member) conclude(id peer.ID, direction remote.Direction, err error) {
	defer m.wake.raise()
	if err == nil {
		m.metrics.exchanges.WithLabelValues("ok").Inc()
		m.host.ConnManager().TagPeer(id, responsiveTag, responsiveWorth)
		m.roster.succeed(id, direction == remote.Pull|remote.Push)
		return
	}
	m.metrics.exchanges.WithLabelValues("failed").Inc()
	m.host.ConnManager().UntagPeer(id, responsiveTag)
	first, expected := m.roster.fail(id, err)
	switch {
	case errors.Is(err, remote.ErrHardFork):
		m.noteHardFork(id, err)
	case errors.Is(err, remote.ErrDeferred):
		m.config.Log.Info("an exchange will go on later", "error", err, "peer", id)
	case errors.Is(err, remote.ErrForeign), errors.Is(err, errNotDelivered):
		// It still serves the DHT, or this node's clock or bag may be to blame.
	default:
		if first && expected {
			m.config.Log.Warn("an exchange failed, and will be tried again", append(failure(err), "peer", id)...)
		}
		// Its place in the mesh goes to another, and the next try starts afresh.
		if !m.host.ConnManager().IsProtected(id, relayTag) {
			_ = m.host.Network().ClosePeer(id) // It is closed, whatever the error.
		}
	}
}

// noteHardFork tells the operator, unless they have been told of this one.
func (m *member) noteHardFork(id peer.ID, err error) {
	address := m.describeAddress(m.host.Peerstore().PeerInfo(id))
	key, fork := "ours", live.HardFork{
		Problem: "peers refuse this replica's history, as a hard fork",
		Hint:    fmt.Sprintf("`fvc yield %s` puts your work behind theirs", address),
	}
	if refused, here := errors.AsType[*repo.HardForkError](err); here {
		key, fork = refused.First.String(), live.HardFork{
			Problem: "refused " + refused.Error(),
			Hint:    fmt.Sprintf("its authors should run `fvc yield`; or take their order with `fvc pull --accept-reorder %s`", address),
		}
	}
	if m.roster.fork(id, key, fork) {
		m.config.Log.Warn(fork.Problem, "peer", id, "hint", fork.Hint)
	}
}

// failure returns the attributes that log an error.
func failure(err error) []any {
	if hint := problem.Hint(err); hint != "" {
		return []any{"error", err, "hint", hint}
	}
	return []any{"error", err}
}
