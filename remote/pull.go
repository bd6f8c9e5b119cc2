package remote

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/problem"
	"fvc/objects"
)

func (x *exchange) pull() (err error) {
	spoolName := objects.Hash([]byte(x.link.address)).String()[:32]
	in, err := x.newIntake(x.own, spoolName, maxPulledHeaderBytes)
	if err != nil {
		return err
	}
	defer func() {
		// Only what came whole from a peer in good order is worth resuming from.
		if lapse := lapseOf(err); err == nil || lapse > silent || errors.Is(err, ErrLimit) || errors.Is(err, ErrExposed) {
			if discardErr := in.discard(); err == nil {
				err = discardErr
			}
		}
		if closeErr := in.spool.close(); err == nil {
			err = closeErr
		}
	}()
	if err := in.resume(); err != nil {
		return err
	}
	bag, err := x.fetch(in)
	if err != nil {
		if x.reply != nil {
			x.hearing.proofs = in.proveMalformed(x.reply.statement)
		}
		return err
	}
	x.result.Tip = x.reply.tip
	owed, err := in.absentUnder(x.reply.heads)
	if err != nil {
		return err
	}
	if err := x.admit(in); err != nil {
		return err
	}
	if !slices.ContainsFunc(x.result.Pulled.Refusals, func(r Refusal) bool { return r.Later }) {
		x.link.bagSeen = bag
	}
	if err := x.remember(); err != nil {
		return err
	}
	if x.link.owed = owed; len(owed) > 0 {
		return withheld(owed[0], x.reply.flags&oneWay != 0)
	}
	if x.link.lapse != ignoring {
		x.link.lapse = noLapse
	}
	return nil
}

func withheld(head objects.ID, bundle bool) error {
	if bundle {
		return problem.WithHint(fmt.Errorf("the bundle builds on %s, which is %w", head.Short(), objects.ErrNotFound),
			"pull the earlier bundles first, or ask for a whole one")
	}
	return problem.WithHint(peerError{fmt.Errorf("the peer declared %s but did not hand it over", head.Short()), withholding},
		"try again, or pull from another peer")
}

// fetch asks until the peer has nothing more to give. It returns the digest of
// the proposals that it was offered.
func (x *exchange) fetch(in *intake) (bag digest, err error) {
	texts, err := x.own.WantedTexts()
	if err != nil {
		return bag, err
	}
	torn, err := in.lackingContent()
	if err != nil {
		return bag, err
	}
	wants := distinct(maxIDs, torn, texts[:min(len(texts), maxWantedTexts)])
	for round := range maxRounds {
		owners, chunks, err := in.lackingChunks()
		if err != nil {
			return bag, err
		}
		if wants = distinct(maxIDs, wants, owners); round > 0 && len(wants) == 0 {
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
		if err := x.round(g, cargo{}, in); err != nil {
			return bag, err
		}
		if round == 0 {
			bag = x.reply.bag
			wants, err = keep(x.reply.offers, not(in.holds))
		} else {
			wants = nil
		}
		stalled := round > 0 && before == len(in.operations)+len(in.spool.index)
		if err != nil || stalled || x.reply.flags&oneWay != 0 {
			return bag, err
		}
	}
	return bag, nil
}

// admit hands what arrived to the replica, and signs for the result in the
// same transaction, which saves the next exchange a wait for the disk.
func (x *exchange) admit(in *intake) (err error) {
	if len(in.operations) == 0 {
		return nil
	}
	if x.hearing.proofs, err = in.proveTwins(); err != nil {
		return err
	}
	var outcome Outcome
	err = x.Replica.Update(func(tx Tx) (err error) {
		if outcome, err = tx.Receive(in.batch(x.link.address)); err != nil {
			return err
		}
		_, err = declare(tx, x.own.repository)
		return err
	})
	if err != nil {
		return err
	}
	x.result.Pulled, x.hearing.grew = outcome, outcome.Admitted > 0
	return x.refresh()
}
