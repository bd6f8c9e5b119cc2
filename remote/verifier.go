package remote

import (
	"runtime"
	"sync"
	"sync/atomic"

	"fvc/objects"
)

// verifierBatch is how many signatures one goroutine checks. They take a few milliseconds, which is
// enough to be worth starting it.
const verifierBatch = 64

// verifier checks the signatures of operations on all cores, while more are being received.
type verifier struct {
	repository objects.ID
	pending    []*objects.Operation
	slots      chan struct{} // a semaphore that bounds the goroutines
	running    sync.WaitGroup
	wrong      atomic.Pointer[error] // the first failure
}

// check queues an operation. A wrong signature is reported later, by failed and wait.
func (v *verifier) check(op *objects.Operation) {
	v.pending = append(v.pending, op)
	if len(v.pending) < verifierBatch {
		return
	}
	if v.slots == nil {
		// Allow more goroutines than cores, so that receiving seldom has to wait for one.
		v.slots = make(chan struct{}, 4*runtime.GOMAXPROCS(0))
	}
	batch := v.pending
	v.pending = nil
	v.slots <- struct{}{}
	v.running.Go(func() {
		v.verify(batch)
		<-v.slots
	})
}

func (v *verifier) verify(batch []*objects.Operation) {
	for _, op := range batch {
		if err := op.Verify(v.repository); err != nil {
			v.wrong.CompareAndSwap(nil, &err)
			return
		}
	}
}

func (v *verifier) failed() bool { return v.wrong.Load() != nil }

// wait finishes all queued checks. It returns the first failure, if any, and clears it.
func (v *verifier) wait() error {
	v.verify(v.pending)
	v.pending = nil
	v.running.Wait()
	if err := v.wrong.Swap(nil); err != nil {
		return *err
	}
	return nil
}
