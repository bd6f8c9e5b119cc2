package remote

import (
	"errors"
	"maps"
	"slices"

	"fvc/internal/problem"
	"fvc/objects"
)

func (x *exchange) push() error {
	if _, bundle := x.conn.(*bundleConn); bundle {
		return problem.WithHint(errors.New("a bundle cannot be pushed to"), "`fvc bundle FILE` writes a new one")
	}
	if x.needs == nil {
		g, err := x.request(0)
		if err != nil {
			return err
		}
		if err := x.round(g, cargo{}, nil); err != nil {
			return err
		}
	}
	wants, err := keep(x.needs.wants, x.own.canSupply)
	if err != nil {
		return err
	}
	c, err := x.own.cargoFor(slices.Concat(x.needs.known(), x.reply.heads), wants)
	if err != nil {
		return err
	}
	x.link.refusal = ""
	if x.needs.flags&takesNothing != 0 {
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
	if x.link.lapse == ignoring {
		x.link.lapse = noLapse
	}
	return x.remember()
}

// pushToReadOnly fails only if a push was all that was asked for: a mirror
// among the remotes should not fail every sync.
func (x *exchange) pushToReadOnly(c cargo) error {
	if x.direction&Pull != 0 || len(c.operations) == 0 && x.offered == (digest{}) {
		return x.remember()
	}
	return problem.WithHint(errors.New("the peer is read-only"), "push to another remote, or ask its owner to pull from you")
}

// deliver sends the cargo, and once more with the chunks that the peer lacks.
func (x *exchange) deliver(c cargo) error {
	c.chunks = idSet{}
	for range 3 {
		g, err := x.request(bringsPush)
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

func (x *exchange) checkReceipt(sent []objects.ID) error {
	ignored := problem.WithHint(peerError{errors.New("the peer neither took nor refused the push"), ignoring},
		"push to another peer, so that your work does not depend on this one")
	c := x.reply.receipt
	if c == nil || c.push != pushID(sent) {
		return ignored
	}
	x.result.Pushed, x.link.refusal = c.outcome, c.refusal()
	if c.hardFork != "" {
		return problem.WithHint(reported{c.hardFork, ErrHardFork},
			"`fvc yield` puts your work behind the peer's history, and then the push is taken")
	}
	if c.refusal() != "" {
		return nil
	}
	// Heads that are unknown here may stand on what was sent. The next pull
	// shows whether they exist.
	declared, err := keep(x.reply.heads, x.own.Admitted)
	if err != nil || len(declared) < len(x.reply.heads) || x.reply.statement.partial() {
		return err
	}
	if left, err := uncovered(x.own, declared, sent); err != nil || len(left) == 0 {
		return err
	}
	return ignored
}
