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

// localNode is the running libp2p host, with its services and goroutines. Its identity is the node
// key, so the Swarm replaces it with a new one when that key changes.
type localNode struct {
	*Swarm
	key     objects.Key
	host    host.Host
	dht     *dht.IpfsDHT
	topic   *pubsub.Topic
	autonat autonat.AutoNAT
	parts   *closers

	ctx     context.Context
	stop    context.CancelCauseFunc
	closing sync.Mutex // keeps beginTask from adding a task once close has begun
	tasks   sync.WaitGroup

	watcher watcher
	// turn is a semaphore that makes exchanges run one at a time; see awaitTurn.
	turn chan struct{}
	// missed is set when an announced item could not be fetched from the peer that announced it.
	missed atomic.Bool
	wake   signal // wakes syncLoop
}

// signal wakes a loop. Raising it never blocks, and several raises before the loop wakes count as
// one.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func (s *Swarm) newLocalNode() (_ *localNode, err error) {
	seed, err := s.repo.NodeSeed()
	if err != nil {
		return nil, err
	}
	n := &localNode{
		Swarm: s, key: objects.NewSigner(seed).Key(), parts: &closers{},
		turn: make(chan struct{}, 1), wake: make(signal, 1),
	}
	n.watcher.wake = make(signal, 1)
	n.ctx, n.stop = context.WithCancelCause(context.Background())
	defer func() {
		if err != nil {
			n.close()
		}
	}()
	if n.host, err = n.startHost(seed); err != nil {
		return nil, err
	}
	s.contacts.reset(n.host.ID())
	changed := func(network.Network, network.Conn) { n.wake.raise() }
	n.host.Network().Notify(&network.NotifyBundle{ConnectedF: changed, DisconnectedF: changed})
	// Read the evidence first, so that the gate knows the exposed nodes before any can connect.
	steps := []func() error{
		n.readEvidence, n.startNATTraversal, n.startDHT, n.startGossip,
		n.startListening, n.startReservations, n.startLAN,
	}
	for _, start := range steps {
		if err := start(); err != nil {
			return nil, err
		}
	}
	return n, nil
}

// run starts the loops, waits until ctx is done or the node stops, and returns the cause.
func (n *localNode) run(ctx context.Context) error {
	n.watcher.interval = n.notifyWrites()
	for _, loop := range []func(){n.watch, n.syncLoop, n.discover} {
		n.spawn(loop)
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-n.ctx.Done():
		return context.Cause(n.ctx)
	}
}

// beginTask registers a task, or returns false if the node is closing. The caller must end the task
// with n.tasks.Done. Until then close waits, so the repository stays open.
func (n *localNode) beginTask() bool {
	n.closing.Lock()
	defer n.closing.Unlock()
	if n.ctx.Err() != nil {
		return false
	}
	n.tasks.Add(1)
	return true
}

// spawn runs task in a goroutine that close waits for. It does nothing if the node is closing.
func (n *localNode) spawn(task func()) {
	if n.beginTask() {
		go func() {
			defer n.tasks.Done()
			task()
		}()
	}
}

func (n *localNode) close() {
	n.closing.Lock()
	n.stop(nil)
	n.closing.Unlock()
	n.tasks.Wait()
	n.parts.close()
}
