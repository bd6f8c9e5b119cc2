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

// answer reads one request and writes its reply.
func (n *Node) answer(r io.Reader, out *blockWriter, source string) error {
	request, frames, err := openMessage(r, n.maxBytes())
	if err != nil {
		return err
	}
	out.compress = request.flags&asksUncompressed == 0
	if request.flags&asksGenesis != 0 {
		return n.answerGenesis(frames, out)
	}
	frames.takeOptional = request.takeRemarkFrame
	peers, result, err := n.takeRequest(request, frames, source)
	if err != nil {
		return err
	}
	own, err := n.signedView()
	if err != nil {
		return err
	}
	defer own.Close()
	reply := own.newGreeting(0)
	reply.chunks = result.chunks
	if result.receipt != nil {
		reply.receipt, reply.statement = result.receipt, result.statement
	}
	if reply.news, err = peers.newsSince(own, request.newsSeen, request.node()); err != nil {
		return err
	}
	if reply.remarks, err = n.answerRemarks(own, request.remarks, source); err != nil {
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
	var c payload
	if request.flags&asksPull != 0 {
		if c, err = own.payloadFor(request.known(), request.wants); err != nil {
			return err
		}
		c.chunks, reply.tip = newIDSet(request.chunks), own.Tip()
		reply.offers = offersFrom(proposals, request.bag, request.bagSeen)
	}
	return n.send(out, own, reply, c)
}

func (n *Node) answerGenesis(frames *frameReader, out *blockWriter) error {
	if err := frames.expectEnd(); err != nil {
		return err
	}
	view, err := n.Replica.View()
	if err != nil {
		return err
	}
	defer view.Close()
	genesis := view.Genesis()
	return n.send(out, nil, &greeting{repository: genesis.ID(), genesis: genesis.Encode()}, payload{})
}

// describeNeeds fills in the parts of reply that tell a caller what to push: which operations this
// node has, and which texts and proposals it wants.
func (n *Node) describeNeeds(own *signedView, request, reply *greeting) error {
	held, err := filter(request.heads, own.Admitted)
	if err != nil {
		return err
	}
	if len(held) < len(request.heads) {
		more, err := filter(request.holds, own.Admitted)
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
		reply.flags |= isReadOnly
		return nil
	}
	texts, err := own.WantedTexts()
	if err != nil {
		return err
	}
	proposals, err := filter(request.offers, not(own.holds))
	reply.wants = distinct(maxIDs, texts[:min(len(texts), maxWantedTexts)], proposals)
	return err
}

// pushResult is the answer to a push: either a receipt and the node's new statement, or the chunks
// that the caller must send before the push can be handled.
type pushResult struct {
	receipt   *receipt
	statement *statement
	chunks    []objects.ID
}

// takeRequest audits the request's statements and evidence, and reads the rest of the request. If
// that is a push, it admits the operations.
func (n *Node) takeRequest(
	request *greeting, frames *frameReader, source string,
) (peers *peerCache, result pushResult, err error) {
	view, err := n.Replica.View()
	if err != nil {
		return nil, result, err
	}
	defer view.Close()
	own := &signedView{View: view, repository: view.Genesis().ID()}
	if request.repository != own.repository {
		return nil, result, ErrForeign
	}
	if err := refuseOutdated(view, request); err != nil {
		return nil, result, err
	}
	if peers, _, err = n.audit(received{greetings: []*greeting{request}}); err != nil {
		return nil, result, err
	}
	switch {
	case peers.isExposed(request.node()):
		return nil, result, fmt.Errorf("node %s is %w", request.node().Short(), ErrExposed)
	case request.flags&carriesPush == 0:
		return peers, result, frames.expectEnd()
	case n.ReadOnly:
		return nil, result, fmt.Errorf("%w: this node takes no pushes", ErrLimit)
	}
	in, err := n.newReceiver(own, "", maxPushedHeaderBytes)
	if err != nil {
		return nil, result, err
	}
	defer func() { err = errors.Join(err, in.discard(), in.spool.close()) }()
	var got received
	if err = in.read(frames, request.count); err != nil {
		got.evidence = in.proveMalformed(request.statement)
	} else {
		got.evidence, err = in.proveTwins()
		if err == nil {
			result, err = n.takePush(in, source)
			got.admitted = result.receipt != nil && result.receipt.outcome.Admitted > 0
		}
	}
	if got.admitted || len(got.evidence) > 0 {
		var auditErr error
		peers, _, auditErr = n.audit(got)
		err = errors.Join(err, auditErr)
	}
	return peers, result, err
}

// takePush admits the pushed operations and signs a receipt, unless chunks are missing.
func (n *Node) takePush(in *receiver, source string) (result pushResult, err error) {
	_, result.chunks, err = in.missingChunks()
	if err != nil || len(result.chunks) > 0 {
		return result, err
	}
	c := &receipt{push: pushID(in.lastMessage)}
	err = n.Replica.Update(func(tx Tx) (err error) {
		c.outcome, err = tx.Receive(in.batch(source))
		if errors.Is(err, ErrHardFork) {
			c.hardFork = err.Error()
		} else if err != nil {
			return err
		}
		if result.statement, err = ensureStatement(tx, in.local.repository); err != nil {
			return err
		}
		signer, err := tx.Signer()
		if err != nil {
			return err
		}
		return c.sign(signer, in.local.repository)
	})
	if unwritable(err) {
		err = fmt.Errorf("%w: this node's disk is full or read-only", ErrLimit)
	}
	if err == nil {
		result.receipt = c
	}
	return result, err
}
