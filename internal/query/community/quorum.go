package community

import (
	"slices"

	"fvc/internal/history/policy"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// AwaitsEndorsement reports whether the operation is an open motion or a commit under review.
// A commit that only waits on a branch for its merge is neither.
func AwaitsEndorsement(d *query.Description) bool {
	return d.State == query.StatePending && (d.Kind != objects.KindCommit || d.Review.Required())
}

// QuorumProgress says how far one quorum has got in answering a commit or a motion.
type QuorumProgress struct {
	Reason, Pattern string // the kind of rule that asks for the quorum, and its paths; empty for the council
	Has, Need       int    // endorsements
	Met             bool
	Unanswered      []objects.Key // the keys that have neither endorsed nor rejected
}

// Quorums returns the quorums that decide on a commit under review, or the council for an open motion.
func Quorums(s *repo.Snapshot, d *query.Description) (quorums []QuorumProgress, err error) {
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

// Asked returns the keys that have a say on a pending commit or an open motion.
func Asked(s *repo.Snapshot, d *query.Description) (keys []objects.Key, err error) {
	if d.Kind == objects.KindPolicy {
		p, _, err := CurrentPolicy(s)
		if err != nil {
			return nil, err
		}
		return p.Council.Keys, nil
	}
	required, err := s.Requirements(d.Entry)
	for _, r := range required {
		keys = append(keys, r.Keys...)
	}
	if len(required) == 0 { // Its rule has been lifted, and any endorsement lets it in.
		keys = []objects.Key{d.Author}
	}
	return policy.SortKeys(keys), err
}
