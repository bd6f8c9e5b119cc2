package sim

import (
	"bytes"
	"context"
	"errors"
	"io"
	"iter"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/kv"
	"fvc/objects"
	"fvc/remote"
)

const (
	epoch   = 1_800_000_000
	day     = 24 * time.Hour
	timeout = 30 * time.Second
	both    = remote.Pull | remote.Push
)

// world is a clock, a network and one repository. One thing happens in it at a
// time, so a seed fixes the whole run.
type world struct {
	t        *testing.T
	rand     *rand.Rand
	genesis  *objects.Genesis
	rules    rules
	pioneers []objects.Signer
	blank    *kv.Snapshot

	clock    time.Duration
	sleepers []sleeper // the next to wake comes first
	sleep    func(time.Duration)

	loss     float64       // of each message, whole or from some byte on
	maxDelay time.Duration // of each message
	parted   func(a, b *replica) bool
	// tap, if set, is shown each reply and may change it.
	tap      func(reply []byte) []byte
	messages int
}

type sleeper struct {
	until  time.Duration
	resume func()
}

func newWorld(t *testing.T, seed uint64, pioneers int) *world {
	w := &world{t: t, rand: rand.New(rand.NewPCG(seed, 0)), sleep: func(time.Duration) {}}
	w.genesis = &objects.Genesis{Name: "sim", Mode: objects.ModeOpen, Rules: objects.DefaultRules()}
	for range pioneers {
		w.pioneers = append(w.pioneers, w.newKey())
		w.genesis.Pioneers = append(w.genesis.Pioneers, w.pioneers[len(w.pioneers)-1].Key())
	}
	slices.SortFunc(w.genesis.Pioneers, objects.Key.Compare)
	w.blank = must(kv.Open(disk.OS{}, filepath.Join(t.TempDir(), "never-written")))
	return w
}

func (w *world) now() int64 { return epoch + int64(w.clock/time.Second) }

func (w *world) newKey() objects.Signer {
	var seed [32]byte
	for i := range seed {
		seed[i] = byte(w.rand.Uint32())
	}
	return objects.NewSigner(seed)
}

func (w *world) newReplica(name string) *replica {
	r := &replica{world: w, name: name, key: w.newKey(), store: objectio.Memory{}, spools: map[string]*spool{}}
	r.remarkSet = newRemarkSet()
	r.state = state{
		must(history.Open(w.genesis, r.store, w.blank.Layer())), map[objects.ID]string{}, map[string][]byte{},
	}
	return r
}

// spawn starts a process after a delay. It runs until it sleeps.
func (w *world) spawn(after time.Duration, process func()) {
	var sleep func(time.Duration)
	var resume func()
	next, _ := iter.Pull(func(yield func(time.Duration) bool) {
		sleep = func(d time.Duration) { yield(d) }
		w.sleep = sleep
		process()
	})
	resume = func() {
		w.sleep = sleep
		if d, asleep := next(); asleep {
			w.wake(d, resume)
		}
	}
	w.wake(after, resume)
}

func (w *world) wake(after time.Duration, resume func()) {
	s := sleeper{w.clock + after, resume}
	i, _ := slices.BinarySearchFunc(w.sleepers, s.until+1, func(s sleeper, t time.Duration) int {
		return int(s.until - t)
	})
	w.sleepers = slices.Insert(w.sleepers, i, s)
}

// run goes on until every process has ended.
func (w *world) run() {
	for len(w.sleepers) > 0 {
		s := w.sleepers[0]
		w.sleepers, w.clock = w.sleepers[1:], s.until
		s.resume()
	}
	w.sleep = func(time.Duration) {}
}

func (w *world) within(d time.Duration) time.Duration {
	return time.Duration(w.rand.Int64N(int64(d) + 1))
}

// conn is a call from one replica to another, or to nobody if to is nil.
type conn struct{ from, to *replica }

func (conn) Close() error { return nil }

var errTimeout = errors.New("timed out")

func (c conn) RoundTrip(_ context.Context, send func(io.Writer) error, receive func(io.Reader) error) error {
	w := c.from.world
	var request, reply bytes.Buffer
	if err := send(&request); err != nil {
		return err
	}
	if arrived := c.carry(request.Bytes()); arrived != nil {
		_ = c.to.node().Serve(bytes.NewReader(arrived), &reply, c.from.name) // The reply tells the caller.
	}
	answer := reply.Bytes()
	if w.tap != nil {
		answer = w.tap(answer)
	}
	answer = c.carry(answer)
	if answer == nil {
		w.sleep(timeout)
		return errTimeout
	}
	return receive(bytes.NewReader(answer))
}

// carry returns what is left of a message when it arrives.
func (c conn) carry(message []byte) []byte {
	w := c.from.world
	w.messages++
	w.sleep(w.within(w.maxDelay))
	switch lost := w.rand.Float64() < w.loss; {
	case c.to == nil || len(message) == 0 || w.parted != nil && w.parted(c.from, c.to):
		return nil
	case lost && w.rand.IntN(2) == 0:
		return message[:w.rand.IntN(len(message))]
	case lost:
		return nil
	}
	return message
}

func (r *replica) call(address string, to *replica, direction remote.Direction) (remote.Report, error) {
	return r.node().Exchange(context.Background(), conn{r, to}, address, direction)
}

// exchange is a call that must succeed.
func (r *replica) exchange(to *replica, direction remote.Direction) remote.Report {
	r.t.Helper()
	report, err := r.call(to.name, to, direction)
	if err != nil {
		r.t.Fatalf("%s calling %s: %v", r.name, to.name, err)
	}
	return report
}

func (r *replica) clone(name string) *replica {
	r.t.Helper()
	clone := r.newReplica(name)
	clone.exchange(r, remote.Pull)
	return clone
}

// opinion returns how r sees the peer at an address, or with a node key.
func (r *replica) opinion(address string, node objects.Key) (worst remote.Peer) {
	for _, peer := range must(r.node().Peers()) {
		if (peer.Address == address || peer.Node == node) && (worst.Standing == "" || peer.Standing != remote.Good) {
			worst = peer
		}
	}
	return worst
}

func (r *replica) expectStanding(of *replica, want remote.Standing) {
	r.t.Helper()
	if got := r.opinion(of.name, of.key.Key()); got.Standing != want {
		r.t.Errorf("%s sees %s as %q (%s), not %q", r.name, of.name, got.Standing, got.Reason, want)
	}
}

func expectSame(a, b *replica) {
	a.t.Helper()
	if !slices.Equal(a.order(), b.order()) || !maps.Equal(a.files(), b.files()) {
		a.t.Errorf("%s with %d operations and %s with %d have not converged", a.name, a.history.Len(), b.name,
			b.history.Len())
	}
}
