package swarm

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	pubsub "github.com/libp2p/go-libp2p-pubsub"
	pb "github.com/libp2p/go-libp2p-pubsub/pb"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"fvc/internal/dev/capped"
)

const testTopic = "topic"

// listener is a host that receives gossip, with a second host that sends to it. Validating a
// message that starts with "fetch" blocks until the test ends.
type listener struct {
	t        *testing.T
	host     host.Host
	sender   *pubsub.Topic
	received sync.Map   // by id
	fetches  chan error // nil for each fetch that begins, and an error for one that is throttled
}

func (l *listener) Trace(e *pb.TraceEvent) {
	for _, message := range e.GetRecvRPC().GetMeta().GetMessages() {
		l.received.Store(string(message.GetMessageID()), true)
	}
	if reason := e.GetRejectMessage().GetReason(); reason == pubsub.RejectValidationThrottled {
		l.fetches <- errors.New(reason)
	}
}

func (l *listener) validate(ctx context.Context, _ peer.ID, message *pubsub.Message) pubsub.ValidationResult {
	if bytes.HasPrefix(message.GetData(), []byte("fetch")) {
		l.fetches <- nil
		<-ctx.Done()
	}
	return pubsub.ValidationIgnore
}

func newListener(t *testing.T) *listener {
	own, other := numberedHost(t, 1), numberedHost(t, 2)
	l := &listener{t: t, host: own, fetches: make(chan error, 1)}
	must(must(joinGossip(t.Context(), own, testTopic, l, l.validate)).Subscribe())
	options := append(anonymousGossip(), pubsub.WithFloodPublish(true))
	l.sender = must(must(pubsub.NewGossipSub(t.Context(), other, options...)).Join(testTopic))
	if err := other.Connect(t.Context(), peer.AddrInfo{ID: own.ID(), Addrs: own.Addrs()}); err != nil {
		t.Fatal(err)
	}
	for { // What is sent before the streams are open is lost.
		mark := []byte(rand.Text())
		l.send(mark)
		time.Sleep(100 * time.Millisecond)
		if l.has(mark) {
			return l
		}
	}
}

func (l *listener) send(data []byte) {
	if err := l.sender.Publish(l.t.Context(), data); err != nil {
		l.t.Fatal(err)
	}
}

func (l *listener) has(data []byte) bool {
	_, ok := l.received.Load(messageID(&pb.Message{Data: data}))
	return ok
}

// inbound returns the id of the stream on which gossip arrives.
func (l *listener) inbound() string {
	for _, conn := range l.host.Network().Conns() {
		for _, s := range conn.GetStreams() {
			if s.Stat().Direction == network.DirInbound && strings.HasPrefix(string(s.Protocol()), "/meshsub/") {
				return s.ID()
			}
		}
	}
	return ""
}

func TestLimitsOfGossip(t *testing.T) {
	capped.Edges(t,
		capped.Edge{Name: "fetches", Limit: 256, Refusal: "throttled", Try: func(t *testing.T, n int) (err error) {
			for l, i := newListener(t), 0; i < n && err == nil; i++ {
				l.send(fmt.Append(nil, "fetch", i))
				err = <-l.fetches
			}
			return err
		}},
		capped.Edge{Name: "a packet", Limit: 256 << 10, Refusal: "reset", Try: func(t *testing.T, n int) error {
			const framing = 2*4 + 2 + len(testTopic) // two tags with lengths, and the topic
			l, data := newListener(t), make([]byte, n-framing)
			stream := l.inbound()
			l.send(data)
			for !l.has(data) {
				if l.inbound() != stream {
					return errors.New("the stream was reset")
				}
				time.Sleep(time.Millisecond)
			}
			return nil
		}},
	)
}
