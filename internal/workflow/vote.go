package workflow

import (
	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/reputation"
)

// Voted is a new vote, and what it led to.
type Voted struct {
	Vote                    *history.Entry
	Before, After           *query.Description // the target; nil for a vouch
	VotesBefore, VotesAfter community.Votes    // on the target
	Burnt                   int64              // how many reps of a like answered dislikes
	Ledger                  *reputation.Ledger // after the vote
	Releases                query.Releases     // that have lost the target, if the vote hides it
	News                    conflicts.ForkNews
	Moved                   *workcopy.CheckoutResult
}

// Vote casts a vote, and brings the working tree up to date, since a vote may show or hide commits.
func Vote(tx *repo.Tx, voter objects.Signer, vote authoring.Vote) (v *Voted, err error) {
	v = &Voted{}
	if vote.Kind != objects.KindVouch {
		if v.Before, err = query.Describe(tx.Snapshot, vote.Target); err != nil {
			return nil, err
		}
		if v.VotesBefore, err = community.VotesOn(tx.Snapshot, v.Before.Entry); err != nil {
			return nil, err
		}
	}
	if vote.Kind == objects.KindLike {
		forecast, err := community.ForecastLike(tx.Snapshot, voter.Key(), v.Before.Entry, vote.Amount)
		if err != nil {
			return nil, err
		}
		v.Burnt = forecast.Burnt
	}
	var releases query.Releases
	if vote.Kind == objects.KindDislike && vote.Amount >= v.VotesBefore.DislikesToHide() {
		if releases, err = query.ReleasesWith(tx.Snapshot, v.Before); err != nil {
			return nil, err
		}
	}
	watch, err := conflicts.WatchForks(tx.Snapshot, voter.Key())
	if err != nil {
		return nil, err
	}
	if v.Vote, err = authoring.Cast(tx, voter, vote); err != nil {
		return nil, err
	}
	if v.Ledger, err = query.Balances(tx.Snapshot); err != nil {
		return nil, err
	}
	if v.Before != nil {
		if v.After, err = query.Describe(tx.Snapshot, v.Before.ID); err != nil {
			return nil, err
		}
		if v.After.Hidden {
			v.Releases = releases
		}
		if v.VotesAfter, err = community.VotesOn(tx.Snapshot, v.After.Entry); err != nil {
			return nil, err
		}
	}
	if v.News, err = watch.News(tx.Snapshot); err != nil {
		return nil, err
	}
	v.Moved, err = workcopy.Follow(tx, voter.Key())
	return v, err
}
