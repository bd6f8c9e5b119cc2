package swarm

import (
	"context"
	"crypto/sha256"
	"slices"

	pubsub "github.com/libp2p/go-libp2p-pubsub"
	pb "github.com/libp2p/go-libp2p-pubsub/pb"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"

	"fvc/objects"
	"fvc/remote"
)

// item is something new that a node holds.
type item struct {
	kind itemKind
	id   objects.ID
}

type itemKind byte

// The kinds. Their numbers are part of the protocol.
const (
	headItem itemKind = iota
	proposalItem
	evidenceItem
)

// announcement returns an item with a tag that only those who know the id can
// make. It names no sender, so when many announce one item, GossipSub sees one
// message.
func (s secret) announcement(it item) []byte {
	body := append([]byte{byte(it.kind)}, it.id[:]...)
	t := s.derive("announcement", body)
	return append(body, t[:]...)
}

func (s secret) readAnnouncement(data []byte) (it item, ok bool) {
	const size = 1 + len(it.id)
	if len(data) < size || !s.derive("announcement", data[:size]).equal(data[size:]) {
		return it, false
	}
	return item{itemKind(data[0]), objects.ID(data[1:size])}, true
}

const (
	// maxFetches bounds the announcements that wait for their exchange.
	maxFetches = 256
	// maxGossipBytes holds hundreds of announcements and their ids.
	maxGossipBytes = 256 << 10
)

func messageID(message *pb.Message) string {
	sum := sha256.Sum256(message.GetData())
	return string(sum[:20])
}

func anonymousGossip() []pubsub.Option {
	return []pubsub.Option{pubsub.WithNoAuthor(), pubsub.WithMessageSignaturePolicy(pubsub.StrictNoSign), pubsub.WithMessageIdFn(messageID)}
}

func joinGossip(ctx context.Context, h host.Host, topic string, tracer pubsub.EventTracer, validate pubsub.ValidatorEx) (*pubsub.Topic, error) {
	router, err := pubsub.NewGossipSub(ctx, h, append(anonymousGossip(),
		pubsub.WithSubscriptionFilter(pubsub.NewAllowlistSubscriptionFilter(topic)),
		pubsub.WithMaxMessageSize(maxGossipBytes), pubsub.WithEventTracer(tracer))...)
	if err != nil {
		return nil, err
	}
	if err := router.RegisterTopicValidator(topic, validate, pubsub.WithValidatorConcurrency(maxFetches)); err != nil {
		return nil, err
	}
	return router.Join(topic)
}

func (m *member) startGossip() (err error) {
	if m.topic, err = joinGossip(m.ctx, m.host, m.secret.topic(), gossipTracer{m}, m.validate); err != nil {
		return err
	}
	arrivals, err := m.topic.EventHandler()
	if err != nil {
		return err
	}
	messages, err := m.topic.Subscribe()
	if err != nil {
		return err
	}
	m.spawn(func() {
		for e, err := arrivals.NextPeerEvent(m.ctx); err == nil; e, err = arrivals.NextPeerEvent(m.ctx) {
			if e.Type == pubsub.PeerJoin {
				m.meet(peer.AddrInfo{ID: e.Peer}, foundByGossip)
			}
		}
	})
	m.spawn(func() {
		for _, err := messages.Next(m.ctx); err == nil; _, err = messages.Next(m.ctx) {
			m.watcher.wake.raise()
		}
	})
	return nil
}

func (m *member) announce(it item) {
	if err := m.topic.Publish(m.ctx, m.secret.announcement(it)); err != nil && m.ctx.Err() == nil {
		m.config.Log.Warn("announcing failed", "error", err)
	}
}

// validate fetches an item before its announcement is passed on. So whoever
// announces can deliver, and what no node admits goes no further than one hop.
func (m *member) validate(_ context.Context, from peer.ID, message *pubsub.Message) pubsub.ValidationResult {
	it, ok := m.secret.readAnnouncement(message.GetData())
	switch {
	case !ok:
		return pubsub.ValidationReject
	case from == m.host.ID():
		return pubsub.ValidationAccept
	case it.kind > evidenceItem || !m.enter():
		return pubsub.ValidationIgnore
	}
	defer m.tasks.Done()
	if m.holds(it) {
		return pubsub.ValidationIgnore // The watcher announces all that comes, however it came.
	}
	m.roster.add(peer.AddrInfo{ID: from}, foundByGossip)
	m.exchange(from, remote.Pull, &it)
	if m.holds(it) {
		return pubsub.ValidationAccept
	}
	// GossipSub drops the same announcement from others, as a duplicate.
	m.missed.Store(true)
	m.watcher.wake.raise()
	return pubsub.ValidationIgnore
}

func (m *member) holds(it item) bool {
	if it.kind == evidenceItem {
		return slices.Contains(*m.watcher.evidence.Load(), it.id)
	}
	snapshot, err := m.repo.Snapshot()
	if err != nil {
		return false // The watcher reports such errors.
	}
	if _, admitted, _ := snapshot.Position(it.id); admitted || it.kind == headItem {
		return admitted
	}
	proposals, _ := snapshot.ProposalIDs()
	return slices.Contains(proposals, it.id)
}

type gossipTracer struct{ *member }

// Trace runs in GossipSub's own loop, and must not wait.
func (t gossipTracer) Trace(e *pb.TraceEvent) {
	switch e.GetType() {
	case pb.TraceEvent_GRAFT:
		// A peer that joins the mesh is never told what was announced just before.
		t.roster.catchUp(peer.ID(e.GetGraft().GetPeerID()))
		t.wake.raise()
	case pb.TraceEvent_SEND_RPC:
		t.metrics.announcements.WithLabelValues("sent").Add(float64(len(e.GetSendRPC().GetMeta().GetMessages())))
	case pb.TraceEvent_RECV_RPC:
		t.metrics.announcements.WithLabelValues("received").Add(float64(len(e.GetRecvRPC().GetMeta().GetMessages())))
	}
}
