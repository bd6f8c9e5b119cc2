package main

import (
	"fmt"

	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// votedJSON is an operation with the likes that shield it, which a plain log does not look up.
type votedJSON struct {
	operationJSON
	Shielding int64 `json:"shielding"`
}

func toVotedJSON(s *repo.Snapshot, d *query.Description) (votedJSON, error) {
	votes, err := community.VotesOn(s, d.Entry)
	return votedJSON{toJSON(d), votes.Shielding}, err
}

// countVotes returns "2 likes and 1 dislike".
func countVotes(v community.Votes) string {
	return count(v.Likes, "like") + " and " + count(v.Dislikes, "dislike")
}

// explainShielding says how many likes shield an operation, what that leaves to do, and what a like by viewer
// would burn. It returns nothing where all likes shield, and for an operation without votes.
func explainShielding(s *repo.Snapshot, d *query.Description, viewer objects.Key) (lines []string, err error) {
	v, err := community.VotesOn(s, d.Entry)
	if err != nil || !v.Selective || d.Retracted || v.Likes+v.Dislikes+v.Shielding == 0 {
		return nil, err
	}
	line := fmt.Sprintf("%s %s it", count(v.Shielding, "like"), choose(v.Shielding == 1, "shields", "shield"))
	switch {
	case v.Overruled:
		line += ", but the policy keeps it as it is."
	case d.Hidden:
		line += fmt.Sprintf(", and %d more would bring it back.", v.LikesToUnhide())
	default:
		line += fmt.Sprintf(", so %s would hide it.",
			count(v.DislikesToHide(), choose(v.Dislikes > 0, "more dislike", "dislike")))
	}
	if viewer.IsZero() {
		return []string{line}, nil
	}
	forecast, err := community.ForecastLike(s, viewer, d.Entry, objects.MaxAmount)
	if forecast.Burnt == 0 {
		return []string{line}, err
	}
	burn := fmt.Sprintf("You are not trusted, so a like of yours would burn up to %s to answer its dislikes.",
		count(forecast.Burnt, "rep"))
	return []string{line, burn}, err
}

// explainEarning says why a commit earns nothing, or returns "".
func explainEarning(s *repo.Snapshot, d *query.Description, earning community.Earning) string {
	switch {
	case earning == community.EarnsAccepted:
		return "It earns its author nothing, since it was accepted and cost them nothing."
	case earning != community.EarnsNothing:
		return ""
	case s.UnderRules2() && d.PaidAt > s.UpgradedAt():
		return "It earns nothing: its author had another commit ripening, or was not trusted and had no credit."
	}
	return "It earns nothing, since its author had another commit ripening."
}
