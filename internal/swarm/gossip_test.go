package swarm

import (
	"context"
	"encoding/binary"
	"errors"
	"testing"
	"time"

	pubsub "github.com/libp2p/go-libp2p-pubsub"
	pb "github.com/libp2p/go-libp2p-pubsub/pb"
	"github.com/libp2p/go-libp2p/core/peer"

	"fvc/internal/capped"
)

// listener is a node's gossip, whose fetches never end. It reports what becomes
// of each message.
type listener struct {
	sender   *pubsub.Topic
	outcomes chan error
}

func (l listener) Trace(e *pb.TraceEvent) {
	if e.GetType() == pb.TraceEvent_REJECT_MESSAGE {
		l.report(errors.New(e.GetRejectMessage().GetReason()))
	}
}

func (l listener) report(outcome error) {
	select {
	case l.outcomes <- outcome:
	default:
	}
}

func newListener(t *testing.T) listener {
	const name = "topic"
	l, own, other := listener{outcomes: make(chan error, 1)}, numberedHost(t, 1), numberedHost(t, 2)
	topic := must(joinGossip(t.Context(), own, name, l, func(ctx context.Context, _ peer.ID, _ *pubsub.Message) pubsub.ValidationResult {
		l.report(nil)
		<-ctx.Done()
		return pubsub.ValidationIgnore
	}))
	must(topic.Subscribe())
	l.sender = must(must(pubsub.NewGossipSub(t.Context(), other, append(anonymousGossip(), pubsub.WithFloodPublish(true))...)).Join(name))
	arrivals := must(l.sender.EventHandler())
	if err := other.Connect(t.Context(), peer.AddrInfo{ID: own.ID(), Addrs: own.Addrs()}); err != nil {
		t.Fatal(err)
	}
	must(arrivals.NextPeerEvent(t.Context()))
	return l
}

// send returns nil once a message is being fetched.
func (l listener) send(t *testing.T, data []byte) error {
	if err := l.sender.Publish(t.Context(), data); err != nil {
		t.Fatal(err)
	}
	const patience = 3 * time.Second // A packet that is too large is dropped in silence.
	select {
	case outcome := <-l.outcomes:
		return outcome
	case <-time.After(patience):
		return errors.New("it was not heard")
	}
}

func TestLimitsOfGossip(t *testing.T) {
	capped.Edges(t,
		capped.Edge{Name: "fetches", Limit: 256, Refusal: "throttled", Try: func(t *testing.T, n int) (err error) {
			for l, i := newListener(t), 0; i < n && err == nil; i++ {
				err = l.send(t, binary.AppendUvarint(nil, uint64(i)))
			}
			return err
		}},
		capped.Edge{Name: "a packet", Limit: 256 << 10, Refusal: "not heard", Try: func(t *testing.T, n int) error {
			const framing = 2*4 + 2 + len("topic") // two tags with lengths, and the topic
			return newListener(t).send(t, make([]byte, n-framing))
		}},
	)
}
