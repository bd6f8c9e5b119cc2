package remote

import (
	"errors"
	"maps"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/objects"
)

// push sends what the peer lacks. It first asks what that is, unless a pull has just done so.
func (x *exchange) push() error {
	if _, bundle := x.conn.(*bundleConn); bundle {
		return problem.WithCode(errors.New("a bundle cannot be pushed to"), problem.PushToBundle)
	}
	if x.needs == nil {
		g, err := x.request(0)
		if err != nil {
			return err
		}
		if err := x.round(g, payload{}, nil); err != nil {
			return err
		}
	}
	wants, err := filter(x.needs.wants, x.own.canSupply)
	if err != nil {
		return err
	}
	c, err := x.own.payloadFor(slices.Concat(x.needs.known(), x.reply.heads), wants)
	if err != nil {
		return err
	}
	x.link.refusal = ""
	if x.needs.flags&isReadOnly != 0 {
		return x.pushToReadOnly(c)
	}
	if len(c.operations) > 0 {
		if err := x.deliver(c); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(x.result.Pushed.Refusals, func(r Refusal) bool { return r.Later }) {
		x.link.bagOffered = x.offered
	}
	if x.link.suspicion == ignoring {
		x.link.suspicion = notSuspected
	}
	return x.rememberHeads()
}

// pushToReadOnly handles a peer that accepts no pushes. That is an error only in a plain push with
// something to send: a read-only mirror among the remotes should not make every sync fail.
func (x *exchange) pushToReadOnly(c payload) error {
	if x.direction&Pull != 0 || len(c.operations) == 0 && x.offered == (bagDigest{}) {
		return x.rememberHeads()
	}
	return errReadOnly
}

var errReadOnly = problem.WithHint(errors.New("the peer is read-only"),
	"push to another remote, or ask its owner to pull from you")

// deliver sends the payload. If the peer replies with a list of chunks that it lacks, deliver sends
// the payload again with those chunks, or with all if the list was full.
func (x *exchange) deliver(c payload) error {
	c.chunks = idSet{}
	for range 3 {
		g, err := x.request(carriesPush)
		if err != nil {
			return err
		}
		if err := x.round(g, c, nil); err != nil {
			return err
		}
		if x.reply.receipt != nil || len(x.reply.chunks) == 0 {
			break
		}
		maps.Copy(c.chunks, newIDSet(x.reply.chunks))
		c.allChunks = c.allChunks || len(x.reply.chunks) == maxChunks
	}
	return x.checkReceipt(c.operations)
}

// checkReceipt checks that the peer either took the operations that were sent, or signed a refusal.
// A peer that did neither becomes suspected.
func (x *exchange) checkReceipt(sent []objects.ID) error {
	ignored := problem.WithHint(peerError{errors.New("the peer neither took nor refused the push"), ignoring},
		"push to another peer, so that your work does not depend on this one")
	c := x.reply.receipt
	if c == nil || c.push != pushID(sent) {
		return ignored
	}
	x.result.Pushed, x.link.refusal = c.outcome, c.refusal()
	if c.hardFork != "" {
		return problem.WithCode(reportedError{c.hardFork, ErrHardFork},
			problem.HardForkThere)
	}
	if c.refusal() != "" {
		return nil
	}
	// The peer refused nothing, so its heads must include what was sent. That cannot be checked if
	// some of them are unknown here, since those may descend from what was sent. The next pull
	// shows whether they exist.
	declared, err := filter(x.reply.heads, x.own.Admitted)
	if err != nil || len(declared) < len(x.reply.heads) || x.reply.statement.partial() {
		return err
	}
	if left, err := unreachableFrom(x.own, declared, sent); err != nil || len(left) == 0 {
		return err
	}
	return ignored
}
