package authoring

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/remarks"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/reputation"
)

// MaxReason bounds the bytes of a decline's reason.
const MaxReason = 4 << 10

// PrepareDecline builds the remarks by which key declines some proposals, blocked commits or remarks, but
// neither signs nor stores them. There is one for every objects.MaxRemarkSubjects ids. It refuses a
// decline that would not count.
func PrepareDecline(s *repo.Snapshot, key objects.Key, ids []objects.ID, reason string) ([]*objects.Remark, error) {
	if err := RequireDeclines(s); err != nil {
		return nil, err
	}
	if len(reason) > MaxReason {
		return nil, problem.WithHint(fmt.Errorf("the reason has %d bytes, and %d are allowed", len(reason), MaxReason),
			"shorten it")
	}
	ledger, err := s.Ledger()
	if err != nil {
		return nil, err
	}
	if ledger.Retired(key) {
		return nil, errRetired(ledger, key)
	}
	ids = slices.Compact(slices.SortedFunc(slices.Values(ids), objects.ID.Compare))
	if err := requireDeclinable(s, ledger, key, ids); err != nil {
		return nil, err
	}
	var prepared []*objects.Remark
	for subjects := range slices.Chunk(ids, objects.MaxRemarkSubjects) {
		m, err := prepareRemark(s,
			objects.Remark{Kind: objects.RemarkDecline, Author: key, Subjects: subjects, Body: []byte(reason)})
		if err != nil {
			return nil, err
		}
		prepared = append(prepared, m)
	}
	return prepared, nil
}

// RequireDeclines returns an error unless the rules in force know declines.
func RequireDeclines(s *repo.Snapshot) error {
	if s.UnderRules2() {
		return nil
	}
	return problem.WithCode(errors.New("declining needs rules 2"), problem.NeedsRules2)
}

func requireDeclinable(s *repo.Snapshot, ledger *reputation.Ledger, key objects.Key, ids []objects.ID) error {
	for _, id := range ids {
		if err := query.RequirePublished(s, id); err != nil {
			return err
		}
	}
	index, err := s.RemarkIndex()
	if err != nil {
		return err
	}
	authors := map[objects.ID]objects.Key{}
	bagged, err := s.Bag.Select(ids)
	if err != nil {
		return err
	}
	for _, p := range bagged {
		authors[p.ID] = p.Author
	}
	for _, id := range ids {
		author, inBag := authors[id]
		if m := index.Find(id); m != nil && m.Kind != objects.RemarkDecline {
			author = m.Author
		} else if !inBag {
			if author, err = authorOfBlocked(s, id); err != nil {
				return err
			}
		}
		if remarks.MayDecline(ledger, key, author) {
			continue
		}
		err := fmt.Errorf("%s is by another author, and %s is not trusted", id.Short(), key.Short())
		if s.Genesis().Mode != objects.ModeOpen {
			return problem.WithCode(err, problem.NotAMember)
		}
		return problem.WithCode(err, problem.NotTrusted)
	}
	return nil
}

func authorOfBlocked(s *repo.Snapshot, id objects.ID) (objects.Key, error) {
	d, err := query.Describe(s, id)
	if err != nil {
		return objects.Key{}, err
	}
	if d.State != query.StateBlocked {
		return objects.Key{}, problem.WithCode(
			fmt.Errorf("%s %s is %s, and only what waits for a welcome can be declined", d.Kind, id.Short(), d.State),
			problem.NotDeclinable)
	}
	return d.Author, nil
}

// Decline declines some proposals, blocked commits or remarks, and returns the remarks that say so.
func Decline(tx *repo.Tx, signer objects.Signer, ids []objects.ID, reason string) ([]*objects.Remark, error) {
	if _, err := BoxFor(tx, signer); err != nil {
		return nil, err
	}
	prepared, err := PrepareDecline(tx.Snapshot, signer.Key(), ids, reason)
	if err != nil {
		return nil, err
	}
	for _, m := range prepared {
		if err := SubmitOwnRemark(tx, m, signer); err != nil {
			return nil, err
		}
	}
	return prepared, nil
}
