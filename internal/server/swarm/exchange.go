package swarm

import (
	"context"
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"fvc/internal/hints"
	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/internal/server/swarm/live"
	"fvc/remote"
)

const (
	// turnTimeout is how long a slow peer can hold up exchanges with the others.
	turnTimeout = 3 * time.Second
	// A peer whose last exchange succeeded gets this tag and weight in libp2p's connection manager,
	// which then closes other connections first.
	responsiveTag, responsiveWeight = "fvc-responsive", 20
)

var errNotDelivered = errors.New("what it announced did not come, or was not taken")

// exchange syncs with a peer, unless the peer is unknown or its backoff has not ended. If wanted is
// not nil, the purpose is to fetch that item, and the exchange is skipped if the item has arrived
// meanwhile.
func (n *localNode) exchange(id peer.ID, direction remote.Direction, wanted *item) {
	needless := func() bool { return wanted != nil && n.holds(*wanted) }
	info, confirmed, release := n.contacts.acquire(n.ctx, id)
	if release == nil {
		return
	}
	defer release()
	if needless() {
		return
	}
	l := &lazyConn{idleTimeout: n.config.Patience}
	defer l.Close()
	// Connect before waiting for the turn, so that an unreachable peer does not delay the others.
	stream, err := openStream(n.ctx, n.host, info, n.secret)
	if err == nil {
		l.open = func(ctx context.Context) (network.Stream, error) { return openStream(ctx, n.host, info, n.secret) }
		l.use(stream)
		n.contacts.confirm(id, n.host.Peerstore().Addrs(id))
		defer n.awaitTurn()()
		if needless() {
			return
		}
		err = n.runExchange(l, id, direction, wanted)
	} else if _, silent := errors.AsType[unreachableError](err); silent && confirmed {
		// Package remote records which peers are suspected. Run an exchange that fails with this
		// error, so that it records this one.
		l.open = func(context.Context) (network.Stream, error) { return nil, err }
		_, _ = n.config.Node.Exchange(n.ctx, l, nameOf(id), direction)
	}
	if n.ctx.Err() == nil {
		n.recordResult(id, direction, err)
	}
}

// awaitTurn makes exchanges run one at a time, so that what several peers offer is fetched only
// once. After turnTimeout it stops waiting, and lets the exchange run beside the slow one. It
// returns the function that ends the turn.
func (n *localNode) awaitTurn() func() {
	select {
	case n.turn <- struct{}{}:
		return func() { <-n.turn }
	case <-time.After(turnTimeout):
	case <-n.ctx.Done():
	}
	return func() {}
}

// runExchange runs package remote's exchange, and updates the metrics. It returns errNotDelivered
// if that succeeded but brought neither the wanted item nor evidence.
func (n *localNode) runExchange(conn remote.Conn, id peer.ID, direction remote.Direction, wanted *item) error {
	start := time.Now()
	report, err := n.config.Node.Exchange(n.ctx, conn, nameOf(id), direction)
	n.metrics.exchangeSeconds.Observe(time.Since(start).Seconds())
	n.metrics.countBytes(report.BytesSent, report.BytesReceived)
	n.metrics.operations.Add(float64(report.Pulled.Admitted))
	if wanted == nil {
		n.watcher.wake.raise()
	} else if err == nil && len(report.Evidence) == 0 && !n.holds(*wanted) {
		return errNotDelivered
	}
	return err
}

// recordResult records how an exchange ended, which decides when the peer is called again.
func (n *localNode) recordResult(id peer.ID, direction remote.Direction, err error) {
	defer n.wake.raise()
	if err == nil {
		n.metrics.exchanges.WithLabelValues("ok").Inc()
		n.host.ConnManager().TagPeer(id, responsiveTag, responsiveWeight)
		n.contacts.succeed(id, direction == remote.Pull|remote.Push)
		return
	}
	n.metrics.exchanges.WithLabelValues("failed").Inc()
	n.host.ConnManager().UntagPeer(id, responsiveTag)
	first, expected := n.contacts.fail(id, err)
	switch {
	case errors.Is(err, remote.ErrHardFork):
		n.noteHardFork(id, err)
	case errors.Is(err, remote.ErrDeferred):
		n.config.Log.Info("an exchange will go on later", "error", err, "peer", id)
	case errors.Is(err, remote.ErrForeign), errors.Is(err, errNotDelivered):
		// Keep the connection. A peer with another repository still serves the DHT. And an item may
		// be missing through no fault of the peer: our clock may be wrong, or our bag of proposals
		// full.
	default:
		if first && expected {
			n.config.Log.Warn("an exchange failed, and will be tried again", append(errorAttrs(err), "peer", id)...)
		}
		// Disconnect, so that GossipSub picks another peer for its mesh and the next attempt gets a
		// new connection. But keep a relay that this node depends on.
		if !n.host.ConnManager().IsProtected(id, relayTag) {
			_ = n.host.Network().ClosePeer(id) // It is closed, whatever the error.
		}
	}
}

// noteHardFork records a hard fork between this node and a peer, and logs it the first time.
func (n *localNode) noteHardFork(id peer.ID, err error) {
	address := n.describeAddress(n.host.Peerstore().PeerInfo(id))
	key, fork := "ours", live.HardFork{
		Problem: "peers refuse this replica's history, as a hard fork",
		Hint:    hints.Text(problem.SwarmHardForkThere, address),
	}
	if refused, here := errors.AsType[*repo.HardForkError](err); here {
		key, fork = refused.First.String(), live.HardFork{
			Problem: "refused " + refused.Error(),
			Hint:    hints.Text(problem.SwarmHardFork, address),
		}
	}
	if n.contacts.addHardFork(id, key, fork) {
		n.config.Log.Warn(fork.Problem, "peer", id, "hint", fork.Hint)
	}
}

// errorAttrs returns the slog attributes for an error and its hint.
func errorAttrs(err error) []any {
	if hint := hints.For(err); hint != "" {
		return []any{"error", err, "hint", hint}
	}
	return []any{"error", err}
}
