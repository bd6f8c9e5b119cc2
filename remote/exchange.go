package remote

import (
	"context"
	"errors"
	"fmt"
	"io"

	"fvc/internal/lib/problem"
	"fvc/objects"
)

// Direction says which way operations go in an exchange. Statements and
// evidence always go both ways.
type Direction uint8

// The directions, which may be combined.
const (
	Pull Direction = 1 << iota
	Push
	// PullRemarks takes the peer's remarks, as Pull does, but none of its operations.
	PullRemarks
)

// Report says what an exchange did. After an error, it says what was done until then.
type Report struct {
	Pulled Outcome `json:"pulled"`
	// Pushed is from the peer's signed receipt.
	Pushed Outcome `json:"pushed"`
	// Tip is the end of the peer's trunk, as it claimed in a pull.
	Tip objects.ID `json:"tip,omitzero"`
	// Evidence is the evidence that this node gained in the exchange.
	Evidence []*Evidence `json:"evidence,omitempty"`
	// RemarksPulled and RemarksPushed count the remarks that each side newly kept. The second is the
	// peer's own claim.
	RemarksPulled int `json:"remarks_pulled,omitempty"`
	RemarksPushed int `json:"remarks_pushed,omitempty"`

	Rounds        int   `json:"rounds"`
	BytesSent     int64 `json:"bytes_sent"`
	BytesReceived int64 `json:"bytes_received"`
}

// exchange is the caller's state during one pull, push or sync.
type exchange struct {
	*Node
	ctx       context.Context
	conn      Conn
	direction Direction
	own       *signedView // the local replica
	peers     *peerCache  // as it was when the exchange began
	link      link        // a copy, which finish stores
	reply     *greeting   // of the latest reply
	offered   bagDigest   // of our proposals, when we offered them
	needs     *greeting   // of the reply that said what the peer lacks
	received  received    // for finish to audit
	remarks   *remarkSync // nil if the replica keeps none
	result    Report
}

// Exchange pulls from the peer behind conn, pushes to it, or both. The address identifies the peer
// from one exchange to the next, so that an interrupted pull resumes, and proposals, statements and
// evidence are not offered twice.
//
// Operations that either side refuses are listed in the report, and are not an error.
func (n *Node) Exchange(ctx context.Context, conn Conn, address string, direction Direction) (Report, error) {
	own, err := n.viewFor(direction)
	if err != nil {
		return Report{}, err
	}
	x := &exchange{Node: n, ctx: ctx, conn: conn, direction: direction, own: own}
	defer func() { x.own.Close() }()
	if x.peers, err = n.withPeerCache(own, nil); err != nil {
		return Report{}, err
	}
	x.link = x.peers.link(address)
	if x.remarks, err = x.startRemarks(); err != nil {
		return Report{}, err
	}
	if direction&Pull != 0 {
		err = x.pull()
	}
	if direction&Push != 0 && err == nil {
		err = x.push()
	}
	if x.remarks != nil && err == nil {
		err = x.remarks.run()
	}
	finishErr := x.finish(err)
	if err == nil {
		err = finishErr
	}
	return x.result, err
}

// viewFor returns the replica's present state, for an exchange in a direction.
func (n *Node) viewFor(direction Direction) (*signedView, error) {
	if n.WithholdUnshared && direction&Push == 0 {
		return n.withholdingView()
	}
	return n.signedView()
}

// finish stores what was learned about the peer and other nodes. It runs whether or not the
// exchange succeeded; outcome is its error.
func (x *exchange) finish(outcome error) (err error) {
	switch suspected := suspicionOf(outcome); {
	case x.ctx.Err() != nil: // The user cancelled, which is not the peer's fault.
	case suspected != notSuspected:
		x.link.suspicion = suspected
	case x.reply != nil && x.link.suspicion == silent:
		x.link.suspicion = notSuspected
	}
	if _, bundle := x.conn.(*bundleConn); !bundle && !errors.Is(outcome, ErrForeign) {
		x.received.link = &x.link
	}
	var peers *peerCache
	peers, x.result.Evidence, err = x.audit(x.received)
	if err == nil && x.reply != nil && peers.isExposed(x.reply.node()) {
		return exposedError(x.reply.node())
	}
	return err
}

func exposedError(node objects.Key) error {
	return problem.WithCode(fmt.Errorf("node %s is %w", node.Short(), ErrExposed),
		problem.PeerExposed)
}

// request builds the greeting of a request. The first request of an exchange also carries the news,
// and asks what the peer lacks if a push will follow.
func (x *exchange) request(f flags) (*greeting, error) {
	g := x.own.newGreeting(f | readsFormat2)
	g.newsSeen = x.link.newsSeen
	if f&carriesPush == 0 {
		landmarks, err := x.own.Landmarks()
		if err != nil {
			return nil, err
		}
		lastKnown, err := filter(x.link.heads, x.own.Admitted)
		if err != nil {
			return nil, err
		}
		present := g.heads
		if g.statement != nil { // The peer reads the heads from it, and it may be an earlier one.
			g.heads = g.statement.heads
		}
		g.holds = distinct(len(g.heads)+maxHeads, g.heads, present, landmarks, lastKnown)[len(g.heads):]
	}
	proposals, err := x.own.Proposals()
	if err != nil {
		return nil, err
	}
	g.bag, g.bagSeen = digestOf(proposals), x.link.bagSeen
	if x.reply != nil {
		return g, nil
	}
	if x.direction&Push != 0 {
		g.flags |= asksPush
		g.offers, x.offered = offersFrom(proposals, x.link.bagOffered, x.link.bagSeen), g.bag
	}
	if x.remarks != nil {
		g.remarks = x.remarks.firstPart()
	}
	g.news, err = x.peers.newsSince(x.own, x.link.newsSent, x.link.node)
	return g, err
}

// round sends one request and reads the reply. The reply's operations go to in, which is nil if
// none were asked for.
func (x *exchange) round(g *greeting, c payload, in *receiver) error {
	if err := x.ctx.Err(); err != nil {
		return err
	}
	x.result.Rounds++
	_, local := x.conn.(*pipeConn)
	if local {
		g.flags |= asksUncompressed
	}
	var sendErr, receiveErr error
	err := x.conn.RoundTrip(x.ctx, func(w io.Writer) error {
		sendErr = x.send(newBlockWriter(countingWriter{w, &x.result.BytesSent}, !local), x.own, g, c)
		return sendErr
	}, func(r io.Reader) error {
		receiveErr = x.receive(countingReader{r, &x.result.BytesReceived}, g, in)
		return receiveErr
	})
	switch {
	case err == nil:
		return nil
	case x.ctx.Err() != nil:
		return x.ctx.Err()
	case sendErr != nil && suspicionOf(sendErr) == notSuspected:
		return sendErr
	case receiveErr != nil && suspicionOf(receiveErr) != silent:
		return receiveErr
	}
	return connectionError(err)
}

// receive reads the reply to request.
func (x *exchange) receive(r io.Reader, request *greeting, in *receiver) error {
	reply, frames, err := openMessage(r, x.maxBytes())
	if err != nil {
		return err
	}
	if reply.repository != x.own.repository {
		return foreignError()
	}
	if node := reply.node(); node != x.link.node {
		// Another node answers at this address than last time. What the old one was offered and
		// sent does not apply to it, so start the link afresh.
		first := x.link.node.IsZero()
		x.link = link{address: x.link.address, node: node, suspicion: x.link.suspicion}
		if first {
			x.link.newsSent = request.news.next
		} else {
			x.offered = bagDigest{}
		}
	} else if x.reply == nil {
		x.link.newsSent = request.news.next
	}
	x.reply, x.link.newsSeen = reply, reply.news.next
	x.received.greetings = append(x.received.greetings, reply)
	if request.flags&asksPush != 0 {
		x.needs = reply
	}
	if x.peers.isExposed(reply.node()) {
		return exposedError(reply.node())
	}
	if request.remarks != nil && reply.flags&isBundle == 0 {
		frames.takeOptional = reply.takeRemarkFrame
		// The greeting is kept until the end of the exchange, and the remarks need not be.
		defer func() { x.remarks.answer, reply.remarks = reply.remarks, nil }()
	}
	if in == nil {
		return frames.expectEnd()
	}
	return in.read(frames, reply.count)
}

// refresh replaces x.own with a view of the replica's present state.
func (x *exchange) refresh() error {
	own, err := x.viewFor(x.direction)
	if err != nil {
		return err
	}
	old := x.own
	x.own = own
	return old.Close()
}

// rememberHeads stores in the link those of the peer's heads that are admitted here. If some are
// not, it keeps a few of the older ones too, as known common ancestors.
func (x *exchange) rememberHeads() (err error) {
	heads, err := filter(x.reply.heads, x.own.Admitted)
	if len(heads) < len(x.reply.heads) {
		heads = distinct(len(heads)+maxOldHeads, heads, x.link.heads)
	}
	x.link.heads = heads
	return err
}

// Identify asks a peer which repository it holds.
func Identify(ctx context.Context, conn Conn) (genesis *objects.Genesis, err error) {
	err = conn.RoundTrip(ctx, func(w io.Writer) error {
		return new(Node).send(newBlockWriter(w, false), nil, &greeting{flags: asksGenesis}, payload{})
	}, func(r io.Reader) error {
		reply, frames, err := openMessage(r, 2*maxGreetingBytes)
		if err != nil {
			return err
		}
		genesis, err = objects.DecodeGenesis(reply.genesis)
		if err != nil || reply.flags&isBundle != 0 {
			return invalidData(err)
		}
		return frames.expectEnd()
	})
	return genesis, err
}

// countingWriter adds the number of bytes written to *count.
type countingWriter struct {
	w     io.Writer
	count *int64
}

func (c countingWriter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	*c.count += int64(n)
	return n, err
}

// countingReader adds the number of bytes read to *count.
type countingReader struct {
	r     io.Reader
	count *int64
}

func (c countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	*c.count += int64(n)
	return n, err
}
