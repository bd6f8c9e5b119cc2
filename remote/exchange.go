package remote

import (
	"context"
	"errors"
	"fmt"
	"io"

	"fvc/internal/problem"
	"fvc/objects"
)

// Direction says which way operations go in an exchange. Statements and
// evidence always go both ways.
type Direction uint8

// The directions, which may be combined.
const (
	Pull Direction = 1 << iota
	Push
)

// Report says what an exchange did, as far as it came.
type Report struct {
	Pulled Outcome `json:"pulled"`
	// Pushed is from the peer's signed receipt.
	Pushed Outcome `json:"pushed"`
	// Tip is the end of the peer's trunk, as it claimed in a pull.
	Tip objects.ID `json:"tip,omitzero"`
	// Evidence is what this node had not known before.
	Evidence []*Evidence `json:"evidence,omitempty"`

	Rounds        int   `json:"rounds"`
	BytesSent     int64 `json:"bytes_sent"`
	BytesReceived int64 `json:"bytes_received"`
}

// exchange is the calling side of a few rounds with one peer.
type exchange struct {
	*Node
	ctx       context.Context
	conn      Conn
	direction Direction
	own       *stance
	book      *book
	link      link
	reply     *greeting // the latest
	offered   digest    // the bag when its proposals were offered
	needs     *greeting // the reply that said what the peer lacks
	hearing   hearing
	result    Report
}

// Exchange pulls from the peer behind conn, pushes to it, or both. The address
// names the peer from one exchange to the next: an interrupted pull resumes,
// and what was settled is not discussed again.
//
// Operations that either side refuses are in the report, and are no error.
func (n *Node) Exchange(ctx context.Context, conn Conn, address string, direction Direction) (Report, error) {
	own, err := n.stance()
	if err != nil {
		return Report{}, err
	}
	x := &exchange{Node: n, ctx: ctx, conn: conn, direction: direction, own: own}
	defer func() { x.own.Close() }()
	if x.book, err = n.withBook(own, nil); err != nil {
		return Report{}, err
	}
	x.link = x.book.link(address)
	if direction&Pull != 0 {
		err = x.pull()
	}
	if direction&Push != 0 && err == nil {
		err = x.push()
	}
	if concludeErr := x.conclude(err); err == nil {
		err = concludeErr
	}
	return x.result, err
}

// conclude writes down what was learned, however the exchange ended.
func (x *exchange) conclude(outcome error) (err error) {
	switch lapse := lapseOf(outcome); {
	case x.ctx.Err() != nil: // The user gave up, which says nothing of the peer.
	case lapse != noLapse:
		x.link.lapse = lapse
	case x.reply != nil && x.link.lapse == silent:
		x.link.lapse = noLapse
	}
	if _, bundle := x.conn.(*bundleConn); !bundle && !errors.Is(outcome, ErrForeign) {
		x.hearing.link = &x.link
	}
	var b *book
	b, x.result.Evidence, err = x.hear(x.hearing)
	if err == nil && x.reply != nil && b.exposes(x.reply.node()) {
		return exposedPeer(x.reply.node())
	}
	return err
}

func exposedPeer(node objects.Key) error {
	return problem.WithHint(fmt.Errorf("node %s is %w", node.Short(), ErrExposed),
		"`fvc peers` says why; its owner can start again with `fvc peers renew`")
}

// request returns a greeting. The first of an exchange carries the news, and
// asks what the peer lacks if there is to be a push.
func (x *exchange) request(f flags) (*greeting, error) {
	g := x.own.greet(f)
	g.newsSeen = x.link.newsSeen
	if f&bringsPush == 0 {
		landmarks, err := x.own.Landmarks()
		if err != nil {
			return nil, err
		}
		lastKnown, err := keep(x.link.heads, x.own.Admitted)
		if err != nil {
			return nil, err
		}
		g.holds = distinct(len(g.heads)+maxHeads, g.heads, landmarks, lastKnown)[len(g.heads):]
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
	g.news, err = x.book.newsSince(x.own, x.link.newsSent, x.link.node)
	return g, err
}

// round sends one request and reads the reply. Operations in it go to in, which
// is nil if none were asked for.
func (x *exchange) round(g *greeting, c cargo, in *intake) error {
	if err := x.ctx.Err(); err != nil {
		return err
	}
	x.result.Rounds++
	_, local := x.conn.(*pipeConn)
	if local {
		g.flags |= asksPlain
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
	case sendErr != nil && lapseOf(sendErr) == noLapse:
		return sendErr
	case receiveErr != nil && lapseOf(receiveErr) != silent:
		return receiveErr
	}
	return cut(err)
}

func (x *exchange) receive(r io.Reader, request *greeting, in *intake) error {
	reply, frames, err := openMessage(r, x.maxBytes())
	if err != nil {
		return err
	}
	if reply.repository != x.own.repository {
		return foreign()
	}
	if node := reply.node(); node != x.link.node {
		// What was offered and told to the old node means nothing to this one.
		first := x.link.node.IsZero()
		x.link = link{address: x.link.address, node: node, lapse: x.link.lapse}
		if first {
			x.link.newsSent = request.news.next
		} else {
			x.offered = digest{}
		}
	} else if x.reply == nil {
		x.link.newsSent = request.news.next
	}
	x.reply, x.link.newsSeen = reply, reply.news.next
	x.hearing.greetings = append(x.hearing.greetings, reply)
	if request.flags&asksPush != 0 {
		x.needs = reply
	}
	if x.book.exposes(reply.node()) {
		return exposedPeer(reply.node())
	}
	if in == nil {
		return frames.drain()
	}
	return in.read(frames, reply.count)
}

// refresh moves on to the replica's present state.
func (x *exchange) refresh() error {
	own, err := x.stance()
	if err != nil {
		return err
	}
	old := x.own
	x.own = own
	return old.Close()
}

// remember notes which of the operations that the peer named are known here.
func (x *exchange) remember() (err error) {
	heads, err := keep(x.reply.heads, x.own.Admitted)
	if len(heads) < len(x.reply.heads) {
		heads = distinct(len(heads)+maxOldHeads, heads, x.link.heads)
	}
	x.link.heads = heads
	return err
}

// Identify asks a peer which repository it holds.
func Identify(ctx context.Context, conn Conn) (genesis *objects.Genesis, err error) {
	err = conn.RoundTrip(ctx, func(w io.Writer) error {
		return new(Node).send(newBlockWriter(w, false), nil, &greeting{flags: asksGenesis}, cargo{})
	}, func(r io.Reader) error {
		reply, frames, err := openMessage(r, 2*maxGreetingBytes)
		if err != nil {
			return err
		}
		if genesis, err = objects.DecodeGenesis(reply.genesis); err != nil || reply.flags&oneWay != 0 {
			return invalid(err)
		}
		return frames.drain()
	})
	return genesis, err
}

type countingWriter struct {
	w     io.Writer
	count *int64
}

func (c countingWriter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	*c.count += int64(n)
	return n, err
}

type countingReader struct {
	r     io.Reader
	count *int64
}

func (c countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	*c.count += int64(n)
	return n, err
}
