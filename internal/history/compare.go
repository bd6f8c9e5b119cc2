package history

import (
	"github.com/zeebo/blake3"

	"fvc/internal/codec"
	"fvc/objects"
)

// Part is a digest of one part of a history's state.
type Part struct {
	Name   string
	Digest objects.ID
}

// Digest sums up all that is a function of the set alone. Two histories of one
// set have the same parts, however each was reached.
func (h *History) Digest() ([]Part, error) {
	ledger, err := h.Ledger()
	if err != nil {
		return nil, err
	}
	parts := []Part{{"ledger", objects.Hash(ledger.Encode())}, {"heads", objects.Hash(h.frontier.Encode())}}
	var w codec.Writer
	hasher := blake3.New()
	add := func(key string, value []byte) bool {
		w = w[:0]
		w.String(key)
		w.Bytes(value)
		_, _ = hasher.Write(w)
		return true
	}
	for _, prefix := range []string{entryPrefix, positionPrefix, blockedPrefix, tagPrefix, hiddenPrefix, reviewPrefix, answerPrefix} {
		if err := h.cache.Scan(prefix, add); err != nil {
			return nil, err
		}
	}
	digest, err := h.Tree().Digest()
	return append(parts, Part{"order", objects.ID(hasher.Sum(nil))}, Part{"files", digest}), err
}
