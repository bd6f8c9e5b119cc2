package authoring

import (
	"errors"
	"fmt"

	"fvc/internal/lib/problem"
	"fvc/internal/remarks"
	"fvc/internal/repo"
	"fvc/objects"
)

// prepareRemark returns a remark that lacks only its signature. In a private repository it encrypts the body.
func prepareRemark(s *repo.Snapshot, m objects.Remark) (*objects.Remark, error) {
	box, err := s.Box()
	if err != nil {
		return nil, err
	}
	m.Time, m.Body = s.Repo.Now(), box.Seal(m.Body)
	if m.Time < 0 || m.Time > objects.MaxTime {
		return nil, problem.WithHint(fmt.Errorf("the clock says %d, which is no possible time", m.Time),
			"set the clock, or FVC_NOW")
	}
	return objects.DecodeRemark(m.Encode())
}

// SubmitSignedRemark stores a prepared remark for an author whose key is elsewhere, in a browser say.
// They must have signed the message of its Claim. Submitting it twice does no harm.
func SubmitSignedRemark(tx *repo.Tx, prepared *objects.Remark, signature objects.Signature) error {
	signed := *prepared
	signed.Signature = signature
	if err := signed.Verify(tx.ID()); err != nil {
		return err
	}
	return keepRemark(tx, &signed, remarks.SourceGuest)
}

// SubmitOwnRemark signs and stores a prepared remark for an author whose key this replica holds.
func SubmitOwnRemark(tx *repo.Tx, prepared *objects.Remark, signer objects.Signer) error {
	if signer.Key() != prepared.Author {
		return errors.New("the remark was prepared for another key")
	}
	signed, err := objects.SignRemark(*prepared, tx.ID(), signer)
	if err != nil {
		return err
	}
	return keepRemark(tx, signed, remarks.SourceOwn)
}

func keepRemark(tx *repo.Tx, m *objects.Remark, source string) error {
	if err := requireSealedNow(tx.Snapshot, m.Body); err != nil {
		return err
	}
	if _, err := tx.AddRemarks([]*objects.Remark{m}, source); err != nil {
		return err
	}
	index, err := tx.RemarkIndex()
	if err != nil || index.Find(m.ID) != nil {
		return err
	}
	return problem.WithHint(remarks.ErrFull, "ask to be trusted: a trusted key's remarks have room of their own")
}
