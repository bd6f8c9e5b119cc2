package remote

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/objects"
)

// pull fetches what the peer has and this node lacks, and admits it.
func (x *exchange) pull() (err error) {
	spoolName := objects.Hash([]byte(x.link.address)).String()[:32]
	in, err := x.newReceiver(x.own, spoolName, maxPulledHeaderBytes)
	if err != nil {
		return err
	}
	defer func() {
		// Keep the spool only if a later pull can resume from it, as after a broken connection or a
		// local error. Discard it after a success, and if the peer misbehaved or passed a limit.
		misbehaved := suspicionOf(err) > silent || errors.Is(err, ErrLimit) || errors.Is(err, ErrExposed)
		if err == nil || misbehaved {
			discardErr := in.discard()
			if err == nil {
				err = discardErr
			}
		}
		closeErr := in.spool.close()
		if err == nil {
			err = closeErr
		}
	}()
	if err := in.resume(); err != nil {
		return err
	}
	bag, err := x.fetch(in)
	if err != nil {
		if x.reply != nil {
			x.received.evidence = in.proveMalformed(x.reply.statement)
		}
		return err
	}
	x.result.Tip = x.reply.tip
	withheld, err := in.missingAncestors(x.reply.heads)
	if err != nil {
		return err
	}
	if err := x.admit(in); err != nil {
		return err
	}
	if !slices.ContainsFunc(x.result.Pulled.Refusals, func(r Refusal) bool { return r.Later }) {
		x.link.bagSeen = bag
	}
	if err := x.rememberHeads(); err != nil {
		return err
	}
	x.link.withheld = withheld
	if len(withheld) > 0 {
		return withheldError(withheld[0], x.reply.flags&isBundle != 0)
	}
	if x.link.suspicion != ignoring {
		x.link.suspicion = notSuspected
	}
	return nil
}

// withheldError reports an operation that the peer's heads depend on, but that it did not send.
func withheldError(head objects.ID, bundle bool) error {
	if bundle {
		return problem.WithHint(fmt.Errorf("the bundle builds on %s, which is %w", head.Short(), objects.ErrNotFound),
			"pull the earlier bundles first, or ask for a whole one")
	}
	return problem.WithHint(
		peerError{fmt.Errorf("the peer declared %s but did not hand it over", head.Short()), withholding},
		"try again, or pull from another peer")
}

// fetch runs rounds until nothing is missing or the peer sends nothing new. The first round brings
// the operations. Later ones ask for proposals that the peer offered, and for large chunks. It
// returns the digest of the peer's proposals, from the first reply.
func (x *exchange) fetch(in *receiver) (bag bagDigest, err error) {
	texts, err := x.own.WantedTexts()
	if err != nil {
		return bag, err
	}
	incomplete, err := in.missingContent()
	if err != nil {
		return bag, err
	}
	wants := distinct(maxIDs, incomplete, texts[:min(len(texts), maxWantedTexts)])
	for round := range maxRounds {
		owners, chunks, err := in.missingChunks()
		if err != nil {
			return bag, err
		}
		wants = distinct(maxIDs, wants, owners)
		if round > 0 && len(wants) == 0 {
			break
		}
		g, err := x.request(asksPull)
		if err != nil {
			return bag, err
		}
		g.holds, g.wants, g.chunks = distinct(maxIDs, g.holds, in.landmarks()), wants, chunks
		if round > 0 {
			g.bagSeen, g.holds = bag, distinct(maxIDs, x.reply.heads, g.holds)
		}
		before := len(in.operations) + len(in.spool.index)
		if err := x.round(g, payload{}, in); err != nil {
			return bag, err
		}
		if round == 0 {
			bag = x.reply.bag
			wants, err = filter(x.reply.offers, not(in.holds))
		} else {
			wants = nil
		}
		stalled := round > 0 && before == len(in.operations)+len(in.spool.index)
		if err != nil || stalled || x.reply.flags&isBundle != 0 {
			return bag, err
		}
	}
	return bag, nil
}

// admit hands the received operations to the replica. Unless it is withholding, it signs the new
// statement in the same transaction, so that the next exchange need not wait for the disk to do that.
func (x *exchange) admit(in *receiver) (err error) {
	if len(in.operations) == 0 {
		return nil
	}
	if x.received.evidence, err = in.proveTwins(); err != nil {
		return err
	}
	var outcome Outcome
	err = x.Replica.Update(func(tx Tx) (err error) {
		outcome, err = tx.Receive(in.batch(x.link.address))
		if err != nil || x.own.withholding {
			return err
		}
		_, err = ensureStatement(tx, x.own.repository)
		return err
	})
	if err != nil {
		return err
	}
	x.result.Pulled, x.received.admitted = outcome, outcome.Admitted > 0
	return x.refresh()
}
