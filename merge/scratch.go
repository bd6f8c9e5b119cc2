package merge

import (
	"sync"

	"fvc/internal/lib/codec"
)

// scratch is reusable memory for decoding one patch at a time. It saves allocations in a clone,
// which decodes each patch several times and keeps none.
type scratch struct {
	patch patch
	hunks []hunk
	parts []part
	runs  []run
}

var (
	scratches   = sync.Pool{New: func() any { return new(scratch) }}
	spareWeaves = sync.Pool{New: func() any { return new(weave) }}
	// keyBuffers are reused for the input of hashes, which would otherwise be allocated on the
	// heap.
	keyBuffers = sync.Pool{New: func() any { return new(codec.Writer) }}
)

// allocFrom returns n items from the spare capacity of an arena. They are not zeroed.
func allocFrom[T any](arena *[]T, n int) []T {
	if cap(*arena)-len(*arena) < n {
		*arena = make([]T, 0, max(n, 2*cap(*arena)))
	}
	start := len(*arena)
	*arena = (*arena)[:start+n]
	return (*arena)[start : start+n : start+n]
}
