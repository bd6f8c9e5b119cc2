package authoring

import (
	"errors"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// IsFollower reports whether key can only leave feedback here.
func IsFollower(s *repo.Snapshot, key objects.Key) bool {
	if s.Genesis().Mode != objects.ModeIdentity {
		return false
	}
	account, _ := s.AccountOf(key) // Whatever is written next needs the ledger, and reports the error.
	return !slices.Contains(s.Genesis().Pioneers, account)
}

// Feedback leaves a message that changes no file: a proposal without changes.
func Feedback(tx *repo.Tx, author Author, message string) (*objects.Operation, error) {
	if !IsFollower(tx.Snapshot, author.Key()) {
		return nil, problem.WithHint(errors.New("feedback is for the followers of an identity"),
			"here you can commit, like and dislike")
	}
	if err := requireCurrentSigner(tx.Snapshot, author.Key()); err != nil {
		return nil, err
	}
	content := objectio.Memory{}
	h, _, err := Compose(query.Main(tx.Snapshot), CommitSpec{Note: objects.Note{Message: message, Name: author.Name}},
		content, tx.Genesis().Rules.SizeUnit)
	if err != nil {
		return nil, err
	}
	h.Parents = Parents(tx.Snapshot)
	markProposal(tx.Snapshot, &h)
	op, err := sign(tx, h, author)
	if err != nil {
		return nil, err
	}
	receipt, err := tx.Receive(repo.Batch{Operations: []*objects.Operation{op}, Content: content,
		Source: proposals.SourceGuest})
	if err == nil && len(receipt.Refused) > 0 {
		err = receipt.Refused[0].Reason
	}
	return op, err
}
