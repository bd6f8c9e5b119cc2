package remote

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"fvc/objects"
)

// Serve reads one request from r and writes the reply to w. Source names the
// caller as the transport knows it, such as by its network address.
//
// It returns io.EOF if r ends before a request begins. After any other error
// it has told the caller what it could, and r is of no more use.
func (n *Node) Serve(r io.Reader, w io.Writer, source string) error {
	out := newBlockWriter(w, true)
	err := n.answer(r, out, source)
	if errors.Is(err, errNoMessage) {
		return io.EOF
	}
	if err != nil {
		_ = writeFailure(out, err) // The first error says more.
	}
	return err
}

func (n *Node) answer(r io.Reader, out *blockWriter, source string) error {
	request, frames, err := openMessage(r, n.maxBytes())
	if err != nil {
		return err
	}
	out.compress = request.flags&asksPlain == 0
	if request.flags&asksGenesis != 0 {
		return n.answerGenesis(frames, out)
	}
	b, result, err := n.takeRequest(request, frames, source)
	if err != nil {
		return err
	}
	own, err := n.stance()
	if err != nil {
		return err
	}
	defer own.Close()
	reply := own.greet(0)
	if reply.chunks = result.chunks; result.receipt != nil {
		reply.receipt, reply.statement = result.receipt, result.statement
	}
	if reply.news, err = b.newsSince(own, request.newsSeen, request.node()); err != nil {
		return err
	}
	proposals, err := own.Proposals()
	if err != nil {
		return err
	}
	reply.bag = digestOf(proposals)
	if request.flags&asksPush != 0 {
		if err := n.describeNeeds(own, request, reply); err != nil {
			return err
		}
	}
	var c cargo
	if request.flags&asksPull != 0 {
		if c, err = own.cargoFor(request.known(), request.wants); err != nil {
			return err
		}
		c.chunks, reply.tip = newIDSet(request.chunks), own.Tip()
		reply.offers = offersFrom(proposals, request.bag, request.bagSeen)
	}
	return n.send(out, own, reply, c)
}

func (n *Node) answerGenesis(frames *frameReader, out *blockWriter) error {
	if err := frames.drain(); err != nil {
		return err
	}
	view, err := n.Replica.View()
	if err != nil {
		return err
	}
	defer view.Close()
	genesis := view.Genesis()
	return n.send(out, nil, &greeting{repository: genesis.ID(), genesis: genesis.Encode()}, cargo{})
}

// describeNeeds tells a caller that means to push what it should send.
func (n *Node) describeNeeds(own *stance, request, reply *greeting) error {
	held, err := keep(request.heads, own.Admitted)
	if err != nil {
		return err
	}
	if len(held) < len(request.heads) {
		more, err := keep(request.holds, own.Admitted)
		if err != nil {
			return err
		}
		landmarks, err := own.Landmarks()
		if err != nil {
			return err
		}
		held = distinct(maxIDs, held, landmarks, more)
	}
	reply.holds = slices.DeleteFunc(held, func(id objects.ID) bool { return slices.Contains(reply.heads, id) })
	if n.ReadOnly {
		reply.flags |= takesNothing
		return nil
	}
	texts, err := own.WantedTexts()
	if err != nil {
		return err
	}
	proposals, err := keep(request.offers, not(own.holds))
	reply.wants = distinct(maxIDs, texts[:min(len(texts), maxWantedTexts)], proposals)
	return err
}

// pushResult is a receipt and the statement that goes with it, or the chunks
// without which the push cannot be judged.
type pushResult struct {
	receipt   *receipt
	statement *statement
	chunks    []objects.ID
}

// takeRequest reads the rest of a request, and learns from it.
func (n *Node) takeRequest(request *greeting, frames *frameReader, source string) (b *book, result pushResult, err error) {
	view, err := n.Replica.View()
	if err != nil {
		return nil, result, err
	}
	defer view.Close()
	own := &stance{View: view, repository: view.Genesis().ID()}
	if request.repository != own.repository {
		return nil, result, ErrForeign
	}
	if b, _, err = n.hear(hearing{greetings: []*greeting{request}}); err != nil {
		return nil, result, err
	}
	switch {
	case b.exposes(request.node()):
		return nil, result, fmt.Errorf("node %s is %w", request.node().Short(), ErrExposed)
	case request.flags&bringsPush == 0:
		return b, result, frames.drain()
	case n.ReadOnly:
		return nil, result, fmt.Errorf("%w: this node takes no pushes", ErrLimit)
	}
	in, err := n.newIntake(own, "", maxPushedHeaderBytes)
	if err != nil {
		return nil, result, err
	}
	defer func() { err = errors.Join(err, in.discard(), in.spool.close()) }()
	var h hearing
	if err = in.read(frames, request.count); err != nil {
		h.proofs = in.proveMalformed(request.statement)
	} else if h.proofs, err = in.proveTwins(); err == nil {
		result, err = n.takePush(in, source)
		h.grew = result.receipt != nil && result.receipt.outcome.Admitted > 0
	}
	if h.grew || len(h.proofs) > 0 {
		var hearErr error
		b, _, hearErr = n.hear(h)
		err = errors.Join(err, hearErr)
	}
	return b, result, err
}

func (n *Node) takePush(in *intake, source string) (result pushResult, err error) {
	if _, result.chunks, err = in.lackingChunks(); err != nil || len(result.chunks) > 0 {
		return result, err
	}
	c := &receipt{push: pushID(in.lastMessage)}
	err = n.Replica.Update(func(tx Tx) (err error) {
		if c.outcome, err = tx.Receive(in.batch(source)); errors.Is(err, ErrHardFork) {
			c.hardFork = err.Error()
		} else if err != nil {
			return err
		}
		if result.statement, err = declare(tx, in.from.repository); err != nil {
			return err
		}
		signer, err := tx.Signer()
		if err != nil {
			return err
		}
		return c.sign(signer, in.from.repository)
	})
	if unwritable(err) {
		err = fmt.Errorf("%w: this node's disk is full or read-only", ErrLimit)
	}
	if err == nil {
		result.receipt = c
	}
	return result, err
}
