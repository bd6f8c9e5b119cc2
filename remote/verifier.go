package remote

import (
	"runtime"
	"sync"
	"sync/atomic"

	"fvc/objects"
)

// verifierBatch is enough signatures to be worth a goroutine: a few milliseconds.
const verifierBatch = 64

// verifier checks signatures on every core while the transfer goes on.
type verifier struct {
	repository objects.ID
	pending    []*objects.Operation
	slots      chan struct{}
	running    sync.WaitGroup
	wrong      atomic.Pointer[error]
}

func (v *verifier) check(op *objects.Operation) {
	if v.pending = append(v.pending, op); len(v.pending) < verifierBatch {
		return
	}
	if v.slots == nil {
		// More than the cores, so that reading does not wait on each batch.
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

// wait finishes the checks so far, and returns a fault among them.
func (v *verifier) wait() error {
	v.verify(v.pending)
	v.pending = nil
	v.running.Wait()
	if err := v.wrong.Swap(nil); err != nil {
		return *err
	}
	return nil
}
