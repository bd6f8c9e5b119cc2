// Package parallel runs the iterations of a loop on all cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls work for each i from 0 to n-1, in parallel. Once a call fails it starts no more, waits
// for those that are running, and returns the first error.
func Each(n int, work func(i int) error) error {
	var taken atomic.Int64
	var failure atomic.Pointer[error]
	worker := func() {
		for i := taken.Add(1); i <= int64(n); i = taken.Add(1) {
			if err := work(int(i - 1)); err != nil {
				failure.CompareAndSwap(nil, new(err))
				taken.Store(int64(n))
			}
		}
	}
	var others sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		others.Go(worker)
	}
	worker()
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

// InTurn is the sequential version of Each: it makes the calls in order, on the caller's goroutine.
func InTurn(n int, work func(i int) error) error {
	for i := range n {
		if err := work(i); err != nil {
			return err
		}
	}
	return nil
}
