package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/repair"
	"fvc/internal/repo"
)

func (c *call) repair(r *repo.Repo) (repaired *repair.Result, err error) {
	if err := c.readInvitation(); err != nil {
		return nil, err
	}
	t, err := c.transfer()
	if err != nil {
		return nil, err
	}
	c.transferring(&t, func(ctx context.Context) { repaired, err = repair.Run(ctx, r, c.Args().Slice(), t) })
	if err != nil {
		return nil, fmt.Errorf("repairing: %w", explainInterrupt(err))
	}
	c.reportRepair(repaired)
	if _, err := c.learnSecrets(); err != nil {
		return nil, err
	}
	return repaired, nil
}

func (c *call) reportRepair(r *repair.Result) {
	for _, err := range r.Unreached {
		c.warnf("could not fetch from %s", usertext.Line(err.Error()))
	}
	reached := usertext.Line(strings.Join(r.Reached, ", "))
	if r.Rewritten {
		c.notef("Wrote a new store, under a new replica id. Your files were not touched.")
	} else {
		c.notef("The store is whole%s. Rebuilt the caches.",
			choose(reached == "", "", ", and nothing was taken from "+reached))
	}
	if r.Rewritten && reached != "" {
		proposals := choose(r.FetchedProposals > 0, ", "+count(r.FetchedProposals, "proposal"), "")
		c.notef("Fetched %s%s, and any content that was lost, from %s.",
			count(r.Fetched, "operation"), proposals, reached)
	}
	if r.Spares > 0 {
		c.notef("Wrote the spare copies again.")
	}
	for _, path := range r.KeptAside {
		c.notef("Kept the damaged file as %s.", path)
	}
	c.reportLosses(&r.Losses)
	if r.GuessedBase {
		c.warnf(
			"the working tree's record may have been lost, so its base is now the version that fits your files best")
	}
	if (r.GuessedBase || fetchable(&r.Losses)) && !r.LostSecret {
		c.hintf("check `fvc status`: what your files hold beyond the history shows as uncommitted, " +
			"ready for `fvc commit -A`")
	}
}

func (c *call) reportLosses(l *repair.Losses) {
	c.listDamaged(c.warnf, "could not recover", l.Lost)
	if len(l.LostProposals) > 0 {
		c.warnf("could not recover %s: %s", count(len(l.LostProposals), "proposal"), shortIDs(l.LostProposals))
	}
	if l.LostStashes > 0 {
		c.warnf("could not recover %d of your stashes", l.LostStashes)
	}
	for _, list := range l.LostLists {
		c.warnf("could not recover the latest list of %s; an earlier one counts, if there is one", list)
	}
	if l.Untold {
		c.warnf("part of the store was beyond mending, and nothing says what it held: " +
			"perhaps your latest operations, stashes or remotes")
	}
}

const tryElsewhere = "`fvc verify --repair ADDRESS` tries again with any copy or bundle that has the lost history " +
	"or proposals"

// fetchable reports whether another copy could make any of the losses good.
func fetchable(l *repair.Losses) bool { return len(l.Lost)+len(l.LostProposals) > 0 || l.Untold }

// lossError returns the error for a repair that has left the repository sound, but could not recover
// everything.
func lossError(l *repair.Losses) error {
	if l.LostSecret {
		return repo.ErrSecretLost
	}
	var steps []string
	if fetchable(l) {
		steps = append(steps, tryElsewhere)
	}
	if l.LostStashes+len(l.LostLists) > 0 || l.Untold {
		steps = append(steps, "check `fvc stash list`, `fvc remote` and `fvc log`. "+
			"No repair fetches stashes or remotes, but a copy of this folder still has its own")
	}
	known := len(l.Lost)+len(l.LostProposals)+l.LostStashes+len(l.LostLists) > 0
	return problem.WithHint(errors.New("the repository works again, but "+choose(known, "", "perhaps ")+
		"not all was recovered"), "%s", strings.Join(steps, "; "))
}
