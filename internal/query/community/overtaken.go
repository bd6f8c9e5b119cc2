package community

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/remarks"
	"fvc/internal/repo"
	"fvc/objects"
)

// IsOvertaken reports whether a commit was paid for although its author had withdrawn it, and is not
// retracted yet. A proposal is withdrawn by a remark, which cannot stop an accept or a like that is on its way.
func IsOvertaken(s *repo.Snapshot, e *history.Entry) (bool, error) {
	if !isPaidCommit(e) || !s.UnderRules2() {
		return false, nil
	}
	index, err := s.RemarkIndex()
	if err != nil || len(index.About(e.ID, objects.RemarkDecline)) == 0 {
		return false, err
	}
	return wasWithdrawn(s, index, e)
}

// isPaidCommit reports whether e is a commit that is paid for, and not retracted.
func isPaidCommit(e *history.Entry) bool {
	return e.Kind == objects.KindCommit && e.PaidAt >= 0 && !e.Retracted
}

// wasWithdrawn reports whether the author of a paid commit withdrew it, and did not pay for it since.
func wasWithdrawn(s *repo.Snapshot, index *remarks.Index, e *history.Entry) (bool, error) {
	ledger, err := s.Ledger()
	if err != nil {
		return false, err
	}
	account, decline := ledger.AccountOf(e.Author), index.DeclineOf(ledger, e.ID, e.Author)
	if decline == nil || ledger.AccountOf(decline.Author) != account {
		return false, nil
	}
	payment, err := s.Entry(e.PaidAt)
	if err != nil {
		return false, err
	}
	changedMind := payment.ID != e.ID && ledger.AccountOf(payment.Author) == account && payment.Time >= decline.Time
	return !changedMind, nil
}

// Overtaken returns the commits of author's account for which IsOvertaken holds, latest first.
func Overtaken(s *repo.Snapshot, author objects.Key) ([]*history.Entry, error) {
	if !s.UnderRules2() {
		return nil, nil
	}
	index, err := s.RemarkIndex()
	if err != nil {
		return nil, err
	}
	var found []*history.Entry
	for _, remark := range index.Entries {
		if remark.Kind != objects.RemarkDecline || remark.Author != author {
			continue
		}
		for _, id := range remark.Subjects {
			e, err := s.Find(id)
			if err != nil {
				return nil, err
			} else if e == nil || !isPaidCommit(e) || !s.IsBy(e, author) {
				continue
			}
			if is, err := wasWithdrawn(s, index, e); err != nil {
				return nil, err
			} else if is {
				found = append(found, e)
			}
		}
	}
	slices.SortFunc(found, func(a, b *history.Entry) int { return b.Position - a.Position })
	return slices.CompactFunc(found, func(a, b *history.Entry) bool { return a.ID == b.ID }), nil
}
