package limits

import (
	"slices"
	"testing"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func TestFullBagKeepsWhatAReviewerIsOn(t *testing.T) {
	f := newForgeWithTree(t)
	h := f.compose("page", "x\n")
	var flood []*objects.Operation
	for i := range 1000 {
		f.signer = objects.NewSigner([32]byte{9, byte(i), byte(i >> 8)})
		flood = append(flood, f.sign(h, f.signer.Key(), f.genesis.ID()))
	}
	f.offer(flood...)
	entries, err := f.snapshot().Bag.Entries()
	f.must(err)
	nextToGo := flood[slices.IndexFunc(flood, func(op *objects.Operation) bool { return op.ID == entries[0].ID })]
	switchTo := func(location repo.Location) {
		spec, err := query.Present(f.snapshot(), location, objects.Key{})
		f.must(err)
		f.work(nil, func(w *workcopy.WorkingCopy) error {
			moved, err := w.Checkout(spec)
			if err == nil {
				f.expect("files that the switch changed", len(moved.Changes), 1)
			}
			return err
		})
	}
	switchTo(repo.Location{Proposer: nextToGo.Author})

	other, err := f.offerFrom("another peer", []*objects.Operation{f.sign(h, objects.Key{8}, f.genesis.ID())})
	f.must(err)
	f.expect("proposals of another peer", len(other.Proposals), 1)
	switchTo(repo.Location{})
}
