package history

import "fvc/objects"

// Part is a digest of one part of a history's state.
type Part struct {
	Name   string
	Digest objects.ID
}

// Digest hashes each part of the state that depends only on the set of operations. Two histories of the
// same set have equal digests, in whatever order their operations arrived.
func (h *Reader) Digest() ([]Part, error) {
	ledger, err := h.Ledger()
	if err != nil {
		return nil, err
	}
	parts := []Part{{"ledger", objects.Hash(ledger.Encode())}, {"heads", objects.Hash(h.summary.Frontier.Encode())}}
	order, err := h.OrderDigest()
	if err != nil {
		return nil, err
	}
	digest, err := h.Tree().Digest()
	return append(parts, Part{"order", order}, Part{"files", digest}), err
}
