// Package parallel spreads a loop over the cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls work for 0 to n-1, on every core, until a call fails. It returns
// the first error.
func Each(n int, work func(i int) error) error {
	var taken atomic.Int64
	var failure atomic.Pointer[error]
	share := func() {
		for i := taken.Add(1); i <= int64(n); i = taken.Add(1) {
			if err := work(int(i - 1)); err != nil {
				failure.CompareAndSwap(nil, new(err))
				taken.Store(int64(n))
			}
		}
	}
	var others sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		others.Go(share)
	}
	share()
	others.Wait()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}

// Items is Each for the items of a slice.
func Items[T any](items []T, work func(T) error) error {
	return Each(len(items), func(i int) error { return work(items[i]) })
}

// InTurn is Each on the caller's goroutine alone.
func InTurn(n int, work func(i int) error) error {
	for i := range n {
		if err := work(i); err != nil {
			return err
		}
	}
	return nil
}
