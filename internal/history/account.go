package history

import (
	"slices"

	"fvc/objects"
)

// IsBy reports whether e was written by key's account. It is for choosing words and what to show: if the
// ledger cannot be read, only the key itself counts.
func (h *Reader) IsBy(e *Entry, key objects.Key) bool {
	account, _ := h.AccountOf(key)
	return e.Author == account
}

// BlockedOf returns the commits of key's account that nobody has paid for, in order.
func (h *Reader) BlockedOf(key objects.Key) ([]*Entry, error) {
	account, err := h.AccountOf(key)
	if err != nil {
		return nil, err
	}
	return h.Order.BlockedOf(account)
}

// LatestUnpayable returns, in order, the commits that retired keys of key's account have signed since its
// last commit that counts.
func (h *Reader) LatestUnpayable(key objects.Key) (found []*Entry, err error) {
	account, err := h.AccountOf(key)
	if err != nil || !h.UnderRules2() {
		return nil, err
	}
	err = h.EachCommitOf(account, func(e *Entry) bool {
		if e.Unpayable() {
			found = append(found, e)
		}
		return e.Unpayable()
	})
	slices.Reverse(found)
	return found, err
}
