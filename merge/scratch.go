package merge

import (
	"sync"

	"fvc/internal/codec"
)

// scratch is the memory for one patch at a time. A clone decodes each patch
// several times, and keeps none.
type scratch struct {
	patch patch
	hunks []hunk
	parts []part
	runs  []run
}

var (
	scratches   = sync.Pool{New: func() any { return new(scratch) }}
	spareWeaves = sync.Pool{New: func() any { return new(weave) }}
	// keyBuffers hold what is hashed, which Go would otherwise put on the heap.
	keyBuffers = sync.Pool{New: func() any { return new(codec.Writer) }}
)

// carve returns n items from the spare capacity of an arena, with any content.
func carve[T any](arena *[]T, n int) []T {
	if cap(*arena)-len(*arena) < n {
		*arena = make([]T, 0, max(n, 2*cap(*arena)))
	}
	start := len(*arena)
	*arena = (*arena)[:start+n]
	return (*arena)[start : start+n : start+n]
}
