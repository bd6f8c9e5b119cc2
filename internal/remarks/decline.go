package remarks

import (
	"cmp"
	"slices"

	"fvc/objects"
	"fvc/reputation"
)

// MayDecline reports whether a decline that key signs counts against something that author wrote.
// A remark has no place in the order, so it is judged by the present ledger.
func MayDecline(ledger *reputation.Ledger, key, author objects.Key) bool {
	return ledger.Version() >= 2 && !ledger.Retired(key) &&
		(ledger.Trusted(key) || ledger.AccountOf(key) == ledger.AccountOf(author))
}

// DeclineOf returns the decline that counts against a commit or a remark by author, or nil. Of
// several it returns the author's own, and otherwise the latest.
func (x *Index) DeclineOf(ledger *reputation.Ledger, id objects.ID, author objects.Key) *Entry {
	counting := slices.DeleteFunc(x.About(id, objects.RemarkDecline), func(e *Entry) bool {
		return !MayDecline(ledger, e.Author, author)
	})
	if len(counting) == 0 {
		return nil
	}
	slices.SortFunc(counting, func(a, b *Entry) int { return cmp.Or(cmp.Compare(b.Time, a.Time), a.ID.Compare(b.ID)) })
	isOwn := func(e *Entry) bool { return ledger.AccountOf(e.Author) == ledger.AccountOf(author) }
	return counting[max(0, slices.IndexFunc(counting, isOwn))]
}
