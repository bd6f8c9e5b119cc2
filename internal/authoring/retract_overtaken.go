package authoring

import (
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// Overtaken is a proposal that its author withdrew, but that an accept or a like has applied all the same.
type Overtaken struct {
	ID      objects.ID
	Refusal error // why it cannot be retracted, or nil if it can
	Stale   bool  // the time for that ended so long ago that an author who knows of it needs no reminder
}

// FindOvertaken returns those of author's, latest first.
func FindOvertaken(s *repo.Snapshot, author objects.Key) (found []Overtaken, err error) {
	const remindFor = 30 * 24 * 3600
	commits, err := community.Overtaken(s, author)
	for _, e := range commits {
		deadline, err := s.RetractableUntil(e)
		if err != nil {
			return nil, err
		}
		_, refusal := PrepareRetract(s, author, e.ID)
		found = append(found, Overtaken{e.ID, refusal, refusal != nil && s.Repo.Now() > deadline+remindFor})
	}
	return found, err
}

// RetractOvertaken retracts the signer's overtaken proposals, and returns them. It skips those that cannot be
// retracted, which FindOvertaken goes on listing.
func RetractOvertaken(tx *repo.Tx, signer objects.Signer) (retracted []objects.ID, err error) {
	commits, err := community.Overtaken(tx.Snapshot, signer.Key())
	if err != nil {
		return nil, err
	}
	for _, e := range commits {
		p, refusal := PrepareRetract(tx.Snapshot, signer.Key(), e.ID)
		if refusal != nil {
			continue
		}
		if _, err := submit(tx, p.Header, signer, false); err != nil {
			return nil, err
		}
		retracted = append(retracted, e.ID)
	}
	return retracted, nil
}
