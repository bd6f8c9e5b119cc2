package reputation

import (
	"math"

	"fvc/objects"
)

// Hidden reports whether a commit with these totals of likes and dislikes is hidden. Under rules 2,
// pass only the likes that shield it.
func Hidden(rules objects.Rules, likes, dislikes int64) bool {
	return dislikes >= rules.HideDislikes && dislikes > likes
}

// Settled reports whether history up to some point is settled, that is, can no longer be reordered.
// rewardsSince is how much Ledger.Rewards has grown since that point, and totalWorthThere is what
// Ledger.TotalWorth was at it.
func Settled(rewardsSince, totalWorthThere int64) bool {
	return rewardsSince >= totalWorthThere-totalWorthThere/2
}

// SizeLimit returns the most bytes that an operation may have when its author
// has the given balance.
func SizeLimit(rules objects.Rules, balance int64) int64 {
	limit, factor := rules.SizeUnit, max(1, balance)
	for range 3 {
		if limit > math.MaxInt64/factor {
			return math.MaxInt64
		}
		limit *= factor
	}
	return limit
}
