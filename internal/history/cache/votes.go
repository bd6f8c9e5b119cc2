package cache

import (
	"fvc/objects"
	"fvc/reputation"
)

// DislikesToHide returns how many more dislikes would hide a commit that the votes do not hide yet.
func (e *Entry) DislikesToHide(rules objects.Rules) int64 {
	return max(rules.HideDislikes, e.Likes+1) - e.Dislikes
}

// LikesToUnhide returns how many more likes would bring back a commit that the votes hide.
func (e *Entry) LikesToUnhide() int64 { return e.Dislikes - e.Likes }

// VotesOverruled reports whether the policy keeps a commit shown, or hidden, although its votes say otherwise.
func (e *Entry) VotesOverruled(rules objects.Rules) bool {
	return e.Hidden != reputation.Hidden(rules, e.Likes, e.Dislikes)
}
