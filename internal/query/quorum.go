package query

import (
	"slices"

	"fvc/internal/repo"
	"fvc/objects"
)

// AwaitsEndorsement reports whether the operation is an open motion or a commit under review.
// A commit that only waits on a branch for its merge is neither.
func (d *Description) AwaitsEndorsement() bool {
	return d.State == StatePending && (d.Kind != objects.KindCommit || d.Review.Required())
}

// Unapproved reports whether a commit is kept out of main because nobody has paid for it,
// or because it, or another that was accepted with it, has not passed its review.
func (d *Description) Unapproved() bool {
	heldWithOthers := d.Kind == objects.KindCommit && d.Branch == "" &&
		(d.State == StatePending || d.State == StateDropped)
	return d.State == StateBlocked || d.Review.HoldsBack() || heldWithOthers
}

// QuorumProgress says how far one quorum has got in answering a commit or a motion.
type QuorumProgress struct {
	Reason, Pattern string // the kind of rule that asks for the quorum, and its paths; empty for the council
	Has, Need       int    // endorsements
	Met             bool
	Unanswered      []objects.Key // the keys that have neither endorsed nor rejected
}

// Quorums returns the quorums that decide on a commit under review, or the council for an open motion.
func Quorums(s *repo.Snapshot, d *Description) (quorums []QuorumProgress, err error) {
	if d.Kind == objects.KindPolicy {
		inForce, motions, err := CurrentPolicy(s)
		for _, m := range motions {
			if m.ID == d.ID {
				quorums = append(quorums, QuorumProgress{
					Has: len(m.Endorsed), Need: inForce.Council.Need,
					Unanswered: unanswered(inForce.Council.Keys, m.Endorsed, m.Rejected),
				})
			}
		}
		return quorums, err
	}
	required, err := s.Requirements(d.Entry)
	for _, r := range required {
		quorums = append(quorums, QuorumProgress{
			Reason: r.Reason, Pattern: r.Pattern, Has: len(r.Endorsed), Need: r.Need, Met: r.Met(),
			Unanswered: unanswered(r.Keys, r.Endorsed, r.Rejected),
		})
	}
	return quorums, err
}

func unanswered(keys, endorsed, rejected []objects.Key) []objects.Key {
	return slices.DeleteFunc(slices.Clone(keys), func(key objects.Key) bool {
		return slices.Contains(endorsed, key) || slices.Contains(rejected, key)
	})
}
