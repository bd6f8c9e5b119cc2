package swarm

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	dht "github.com/libp2p/go-libp2p-kad-dht"
	pubsub "github.com/libp2p/go-libp2p-pubsub"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/p2p/host/autonat"

	"fvc/objects"
)

var errNewKey = errors.New("the node key has changed")

// member is the swarm under one node key.
type member struct {
	*Swarm
	key     objects.Key
	host    host.Host
	dht     *dht.IpfsDHT
	topic   *pubsub.Topic
	autonat autonat.AutoNAT
	parts   *closers

	ctx     context.Context
	stop    context.CancelCauseFunc
	closing sync.Mutex // orders enter and close
	tasks   sync.WaitGroup

	watcher watcher
	// turn is held by the exchange that goes first; see awaitTurn.
	turn chan struct{}
	// missed says that something was announced, and could not be had from there.
	missed atomic.Bool
	wake   signal // of tend
}

// signal wakes a loop. Several that come at once count as one.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func (s *Swarm) newMember() (_ *member, err error) {
	seed, err := s.repo.NodeSeed()
	if err != nil {
		return nil, err
	}
	m := &member{Swarm: s, key: objects.NewSigner(seed).Key(), parts: &closers{}, turn: make(chan struct{}, 1), wake: make(signal, 1)}
	m.watcher.wake = make(signal, 1)
	m.ctx, m.stop = context.WithCancelCause(context.Background())
	defer func() {
		if err != nil {
			m.close()
		}
	}()
	if m.host, err = m.startHost(seed); err != nil {
		return nil, err
	}
	s.roster.reset(m.host.ID())
	changed := func(network.Network, network.Conn) { m.wake.raise() }
	m.host.Network().Notify(&network.NotifyBundle{ConnectedF: changed, DisconnectedF: changed})
	// The gate must know who is exposed before anyone can call.
	for _, start := range []func() error{m.readEvidence, m.startTraversal, m.startDHT, m.startGossip, m.startListening, m.startReservations, m.startLAN} {
		if err := start(); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// run returns why it stopped.
func (m *member) run(ctx context.Context) error {
	m.watcher.interval = m.notifyWrites()
	for _, loop := range []func(){m.watch, m.tend, m.discover} {
		m.spawn(loop)
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-m.ctx.Done():
		return context.Cause(m.ctx)
	}
}

// enter reports whether work may still begin. If so, the caller must end it
// with m.tasks.Done, and the repository stays open until then.
func (m *member) enter() bool {
	m.closing.Lock()
	defer m.closing.Unlock()
	if m.ctx.Err() != nil {
		return false
	}
	m.tasks.Add(1)
	return true
}

func (m *member) spawn(task func()) {
	if m.enter() {
		go func() {
			defer m.tasks.Done()
			task()
		}()
	}
}

func (m *member) close() {
	m.closing.Lock()
	m.stop(nil)
	m.closing.Unlock()
	m.tasks.Wait()
	m.parts.close()
}
