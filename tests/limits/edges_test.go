package limits

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/dev/capped"
	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/merge"
	"fvc/objects"
	"fvc/reputation"
)

func (f *forge) expectRefusal(reason error, ops ...*objects.Operation) {
	f.Helper()
	if refused := f.offer(ops...).Refused; len(refused) != 1 || !errors.Is(refused[0].Reason, reason) {
		f.Fatalf("refused %v, want one for %q", refused, reason)
	}
}

func TestStrangersCommitStopsAtTheSizeUnit(t *testing.T) {
	capped.Run(t, func() {
		f := newForge(t)
		ofSize := func(size int64) *objects.Operation {
			guess := size - 1000
			guess += size - f.compose("file", strings.Repeat("x", int(guess))).Size
			h := f.compose("file", strings.Repeat("x", int(guess)))
			f.expect("size", int(h.Size), int(size))
			return f.sign(h, objects.Key{9}, f.genesis.ID())
		}
		f.expect("proposals", len(f.offer(ofSize(f.genesis.Rules.SizeUnit)).Proposals), 1)
		f.expectRefusal(admission.VerdictError(reputation.TooLarge), ofSize(f.genesis.Rules.SizeUnit+1))
	})
}

type endless struct{ read int64 }

func (e *endless) Read(p []byte) (int, error) {
	e.read += int64(len(p))
	return len(p), nil
}

func TestHugeFileIsRefusedWithoutBeingRead(t *testing.T) {
	capped.Run(t, func() {
		f, source := newForge(t), &endless{}
		spec := authoring.CommitSpec{Edits: []authoring.Edit{{Path: "huge",
			Open: func() (io.ReadCloser, int64, error) {
				return io.NopCloser(source), 1 << 40, nil
			}}}}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, _, err := authoring.Compose(query.Main(f.snapshot()), spec, f.content, f.genesis.Rules.SizeUnit)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, authoring.ErrTooLarge) ||
			source.read > 16<<20 || allocated > 64<<20 {
			t.Errorf("%v, after reading %d bytes and allocating %d", err, source.read, allocated)
		}
	})
}

func TestLikeBringsInNoMoreThanTheStackDepth(t *testing.T) {
	capped.Run(t, func() {
		f := newForge(t)
		stack, top := []*objects.Operation{}, f.genesis.ID()
		for i := range f.genesis.Rules.StackDepth + 1 {
			stack = append(stack, f.sign(f.compose(fmt.Sprint(i), "x\n"), objects.Key{9}, top))
			top = stack[i].ID
		}
		like := func(id objects.ID) *objects.Operation {
			return f.sign(objects.Header{Kind: objects.KindLike, Target: id, Amount: 1}, pioneer.Key(), f.genesis.ID(),
				id)
		}
		f.expectRefusal(admission.VerdictError(reputation.StackTooDeep), append(stack, like(top))...)
		f.expect("admitted", len(f.offer(append(stack, like(stack[len(stack)-2].ID))...).Admitted), len(stack))
	})
}

func TestFloodOfProposalsStopsAtTheBag(t *testing.T) {
	capped.Run(t, func() {
		f := newForge(t)
		h := f.compose("spam", "x\n")
		var flood []*objects.Operation
		for range 1001 {
			flood = append(flood, f.sign(h, objects.Key{9}, f.genesis.ID()))
		}
		f.expectRefusal(proposals.ErrFull, flood...)

		other, err := f.offerFrom("another peer", []*objects.Operation{f.sign(h, objects.Key{8}, f.genesis.ID())})
		f.must(err)
		f.expect("proposals of another peer", len(other.Proposals), 1)
		kept, err := f.snapshot().Bag.IDs()
		f.must(err)
		f.expect("proposals in the bag", len(kept), 1000)

		flood = flood[:0]
		for range 1001 {
			flood = append(flood, f.sign(h, objects.Key{7}, f.genesis.ID()))
		}
		visitors, err := f.offerFrom(proposals.SourceGuest, flood)
		f.must(err)
		if len(visitors.Proposals) != 1000 || !errors.Is(visitors.Refused[0].Reason, proposals.ErrFull) {
			t.Errorf("%d proposals of visitors, and the refusals %v", len(visitors.Proposals), visitors.Refused)
		}
	})
}

func TestOperationsWithoutEffectStopAtTheQuota(t *testing.T) {
	capped.Run(t, func() {
		f := newForge(t)
		tip, ops := f.genesis.ID(), []*objects.Operation{}
		for i := range 1001 {
			ops = append(ops, f.sign(objects.Header{Kind: objects.KindVouch, Payee: pioneer.Key(), Amount: 1},
				pioneer.Key(), tip))
			tip = ops[i].ID
		}
		f.expectRefusal(admission.ErrQuota, ops...)
	})
}

// A shape that no honest author can make is paid for like any other, and is void.
func TestPathsThatLeaveTheTreeChangeNothing(t *testing.T) {
	capped.Run(t, func() {
		f := newForge(t)
		tip := f.take(f.commit("page", "text\n", f.genesis.ID()))
		for _, path := range []string{
			"../outside", "/etc/passwd", ".fvc/store", "a/.GIT./config", strings.Repeat("a", merge.MaxPathLength+1),
		} {
			stand := strings.Repeat("p", min(len(path), merge.MaxPathLength))
			h := f.compose(stand, "x\n")
			shape := string(f.content[objectio.ObjectName{Class: objects.ClassShape, ID: h.Shape}])
			if len(path) > len(stand) { // Its length comes first, low byte first.
				stand, path = "\x80\x20"+stand, "\x81\x20"+path
			}
			h.Shape, _ = f.content.Put(objects.ClassShape, []byte(strings.Replace(shape, stand, path, 1)))
			h.Size += int64(len(path) - len(stand))
			tip = f.take(f.sign(h, pioneer.Key(), tip))
			listed, err := query.Main(f.snapshot()).List("")
			f.must(err)
			f.expect("files", len(listed), 1)
		}
	})
}
