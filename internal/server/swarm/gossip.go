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

// item is what an announcement is about: a head, a proposal, a piece of evidence or a remark that a
// node has gained.
type item struct {
	kind itemKind
	id   objects.ID
}

// itemKind says what an item's id refers to.
type itemKind byte

// The kinds. Their numbers are part of the protocol.
const (
	headItem itemKind = iota
	proposalItem
	evidenceItem
	remarkItem
)

// announcement encodes an item for gossip, with a MAC that only those who know the repository's id
// can make. It does not name the sender, so when many nodes announce the same item, GossipSub
// treats that as one message.
func (s secret) announcement(it item) []byte {
	body := append([]byte{byte(it.kind)}, it.id[:]...)
	t := s.derive("announcement", body)
	return append(body, t[:]...)
}

// readAnnouncement decodes an announcement, and reports whether its MAC is right.
func (s secret) readAnnouncement(data []byte) (it item, ok bool) {
	const size = 1 + len(it.id)
	if len(data) < size || !s.derive("announcement", data[:size]).equal(data[size:]) {
		return it, false
	}
	return item{itemKind(data[0]), objects.ID(data[1:size])}, true
}

const (
	// maxFetches bounds the announcements whose items are being fetched at once.
	maxFetches = 256
	// maxGossipBytes bounds one GossipSub packet. It leaves room for hundreds of announcements and
	// their ids.
	maxGossipBytes = 256 << 10
)

// messageID identifies a gossip message by its content alone.
func messageID(message *pb.Message) string {
	sum := sha256.Sum256(message.GetData())
	return string(sum[:20])
}

// anonymousGossip returns the options for messages that have no author and no signature.
func anonymousGossip() []pubsub.Option {
	return []pubsub.Option{
		pubsub.WithNoAuthor(),
		pubsub.WithMessageSignaturePolicy(pubsub.StrictNoSign),
		pubsub.WithMessageIdFn(messageID),
	}
}

func joinGossip(
	ctx context.Context, h host.Host, topic string, tracer pubsub.EventTracer, validate pubsub.ValidatorEx,
) (*pubsub.Topic, error) {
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

func (n *localNode) startGossip() (err error) {
	if n.topic, err = joinGossip(n.ctx, n.host, n.secret.topic(), gossipTracer{n}, n.validate); err != nil {
		return err
	}
	arrivals, err := n.topic.EventHandler()
	if err != nil {
		return err
	}
	messages, err := n.topic.Subscribe()
	if err != nil {
		return err
	}
	n.spawn(func() {
		for e, err := arrivals.NextPeerEvent(n.ctx); err == nil; e, err = arrivals.NextPeerEvent(n.ctx) {
			if e.Type == pubsub.PeerJoin {
				n.addContact(peer.AddrInfo{ID: e.Peer}, foundByGossip)
			}
		}
	})
	n.spawn(func() {
		for _, err := messages.Next(n.ctx); err == nil; _, err = messages.Next(n.ctx) {
			n.watcher.wake.raise()
		}
	})
	return nil
}

func (n *localNode) announce(it item) {
	if err := n.topic.Publish(n.ctx, n.secret.announcement(it)); err != nil && n.ctx.Err() == nil {
		n.config.Log.Warn("announcing failed", "error", err)
	}
}

// validate is GossipSub's validator. It fetches the announced item from the peer that sent the
// announcement, and lets the announcement be forwarded only if the item was taken. So every node
// that forwards an announcement can supply its item, and an item that no node admits travels only
// one hop.
func (n *localNode) validate(_ context.Context, from peer.ID, message *pubsub.Message) pubsub.ValidationResult {
	it, ok := n.secret.readAnnouncement(message.GetData())
	switch {
	case !ok:
		return pubsub.ValidationReject
	case from == n.host.ID():
		return pubsub.ValidationAccept
	case it.kind > remarkItem || !n.beginTask():
		return pubsub.ValidationIgnore
	}
	defer n.tasks.Done()
	if n.holds(it) {
		return pubsub.ValidationIgnore // The watcher announces it, however it arrived.
	}
	n.contacts.add(peer.AddrInfo{ID: from}, foundByGossip)
	n.exchange(from, remote.Pull, &it)
	if n.holds(it) {
		return pubsub.ValidationAccept
	}
	// GossipSub will drop the same announcement from other peers as a duplicate, so have syncLoop
	// fetch the item from a neighbour.
	n.missed.Store(true)
	n.watcher.wake.raise()
	return pubsub.ValidationIgnore
}

// holds reports whether the local replica has an item.
func (n *localNode) holds(it item) bool {
	if it.kind == evidenceItem {
		return slices.Contains(*n.watcher.evidence.Load(), it.id)
	}
	snapshot, err := n.repo.Snapshot()
	if err != nil {
		return false // The watcher reports such errors.
	}
	if it.kind == remarkItem {
		remarks, err := snapshot.RemarkIndex()
		return err == nil && remarks.Find(it.id) != nil
	}
	if _, admitted, _ := snapshot.Position(it.id); admitted || it.kind == headItem {
		return admitted
	}
	proposals, _ := snapshot.Bag.IDs()
	return slices.Contains(proposals, it.id)
}

// gossipTracer observes GossipSub, to count messages and to notice peers that join the mesh.
type gossipTracer struct{ *localNode }

// Trace runs in GossipSub's own loop, and must not block.
func (t gossipTracer) Trace(e *pb.TraceEvent) {
	switch e.GetType() {
	case pb.TraceEvent_GRAFT:
		// A peer that joins the mesh has missed the announcements just before, so sync with it.
		t.contacts.catchUp(peer.ID(e.GetGraft().GetPeerID()))
		t.wake.raise()
	case pb.TraceEvent_SEND_RPC:
		t.metrics.announcements.WithLabelValues("sent").Add(float64(len(e.GetSendRPC().GetMeta().GetMessages())))
	case pb.TraceEvent_RECV_RPC:
		t.metrics.announcements.WithLabelValues("received").Add(float64(len(e.GetRecvRPC().GetMeta().GetMessages())))
	}
}
