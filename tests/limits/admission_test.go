package limits

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"fvc/internal/dev/capped"
	"fvc/internal/hints"
	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

// tangle returns a chain of n, and n siblings that each merge another part of
// it. Judging each in its own past costs n².
func (f *forge) tangle(n int) (ops []*objects.Operation) {
	h, tip := f.compose("page", "x\n"), f.genesis.ID()
	for range n {
		link := f.sign(h, pioneer.Key(), tip)
		ops, tip = append(ops, link, f.sign(h, pioneer.Key(), f.genesis.ID(), link.ID)), link.ID
	}
	return ops
}

// crowd returns rounds of commits by replicas that each miss another one of the
// round before, so that no two have the same past.
func (f *forge) crowd(replicas, rounds int) (ops []*objects.Operation) {
	h, last := f.compose("page", "x\n"), slices.Repeat([]objects.ID{f.genesis.ID()}, 2)
	for range rounds {
		var made []objects.ID
		for i := range replicas {
			missed := 1 + i%(len(last)-1)
			ops = append(ops, f.sign(h, pioneer.Key(), slices.Concat(last[:missed], last[missed+1:])...))
			made = append(made, ops[len(ops)-1].ID)
		}
		last = slices.SortedFunc(slices.Values(made), objects.ID.Compare)
	}
	return ops
}

// cascade returns commits without their texts, each followed by the dislike that
// would excuse the one before. The last has none, so each round refuses one more.
func (f *forge) cascade(n int) (ops []*objects.Operation) {
	tip := f.genesis.ID()
	add := func(op *objects.Operation) objects.ID {
		ops, tip = append(ops, op), op.ID
		return tip
	}
	earning := f.compose("earned", "x\n")
	var last objects.ID
	for i := range n {
		h := f.compose(fmt.Sprint(i), fmt.Sprintln("withheld", i))
		delete(f.content, objectio.ObjectName{Class: objects.ClassText, ID: h.Text})
		next := add(f.sign(h, pioneer.Key(), tip))
		if i > 0 {
			add(f.sign(objects.Header{Kind: objects.KindDislike, Target: last, Amount: 3}, pioneer.Key(), tip))
		}
		for range 6 {
			add(f.sign(earning, pioneer.Key(), tip))
		}
		last = next
	}
	return ops
}

func (f *forge) expectDeferral(source string, ops []*objects.Operation) (message string) {
	f.Helper()
	before := f.snapshot().Len()
	_, err := f.offerFrom(source, ops)
	if !errors.Is(err, admission.ErrDeferred) || !strings.Contains(hints.For(err), "again") ||
		f.snapshot().Len() != before {
		f.Fatalf("got %v, and %d more operations", err, f.snapshot().Len()-before)
	}
	return err.Error()
}

// insist offers ops until they are judged, and returns how often that took.
func (f *forge) insist(ops []*objects.Operation) (receipt *repo.Receipt, offers int) {
	for offers = 1; ; offers++ {
		receipt, err := f.offerFrom("peer", ops)
		if !errors.Is(err, admission.ErrDeferred) {
			f.must(err)
			return receipt, offers
		}
	}
}

// Without the bound this takes minutes, and the cap ends it.
func TestAnAwkwardBatchIsDeferred(t *testing.T) {
	capped.Run(t, func() {
		f := newForge(t)
		if message := f.expectDeferral("peer", f.tangle(50_000)); !strings.Contains(message, "of 100000 are done") {
			t.Error(message)
		}
		f.take(f.commit("page", "others go on\n", f.genesis.ID()))
	})
}

func TestNodesConvergeOnADeferredBatchAndAccuseNobody(t *testing.T) {
	capped.Run(t, func() {
		source := newForge(t)
		source.signer = pioneer
		ops := source.tangle(2200)
		receipt, offers := source.insist(ops)
		source.expect("admitted", len(receipt.Admitted), len(ops))
		source.expect("offers", offers, 2)

		clone, hub, dir := &forge{TB: t}, newForge(t), t.TempDir()
		for _, exchange := range []func() error{
			func() (err error) {
				clone.Repo, _, err = transfer.Clone(t.Context(), source.Root(), dir, true, dialing)
				return err
			},
			func() error { _, err := source.call(hub, remote.Push); return err },
		} {
			if err := exchange(); !errors.Is(err, remote.ErrDeferred) || !strings.Contains(hints.For(err), "again") {
				t.Fatalf("the first exchange gave %v", err)
			}
			source.expectTrust()
			source.must(exchange())
		}
		defer clone.Close()
		for _, f := range []*forge{clone, hub} {
			f.expectTrust()
			if !f.snapshot().Frontier().Equal(source.snapshot().Frontier()) {
				t.Error("the nodes differ")
			}
			left, _ := os.ReadDir(f.Path("cache/deferred"))
			f.expect("files left", len(left), 0)
		}
	})
}

var dialing = transfer.Options{Dialer: transfer.Dialer{Options: options}}

func (f *forge) call(other *forge, direction remote.Direction) (remote.Report, error) {
	peer := refs.Remote{Name: "peer", Address: other.Root()}
	return transfer.Exchange(f.Context(), f.Repo, peer, direction, dialing)
}

func (f *forge) expectTrust() {
	f.Helper()
	peers, err := transfer.Node(f.Repo).Peers()
	f.must(err)
	if slices.ContainsFunc(peers, func(p remote.Peer) bool {
		return p.Standing == remote.Suspected || p.Standing == remote.Exposed
	}) {
		f.Errorf("it sees %+v", peers)
	}
}

// No honest history should be deferred. This one costs more than the steps that
// every batch has, so it passes on those for its size.
func TestACrowdThatWritesAtOnceIsNotDeferred(t *testing.T) {
	capped.Run(t, func() {
		f := newForge(t)
		f.take(f.crowd(100, 25)...)
	})
}

func TestRefusalsThatCascadeStopAfterEightRounds(t *testing.T) {
	capped.Run(t, func() {
		// The last round finds nothing more to refuse.
		for depth, want := range map[int]int{7: 1, 8: 2, 20: 3} {
			f := newForge(t)
			ops := f.cascade(depth)
			receipt, offers := f.insist(ops)
			f.expect("offers", offers, want)
			f.expect("refused", len(receipt.Refused), len(ops))
		}
	})
}

func TestDeferredWorkIsKeptFor32Sources(t *testing.T) {
	capped.Run(t, func() {
		f := newForge(t)
		ops := f.cascade(8)
		for source := range 33 {
			f.expectDeferral(fmt.Sprint(source), ops)
		}
		kept, err := os.ReadDir(f.Path("cache/deferred"))
		f.must(err)
		f.expect("sources", len(kept), 32)
		_, err = f.offerFrom("32", ops)
		f.must(err)

		for _, file := range kept { // Damage costs only the work.
			f.must(os.WriteFile(f.Path("cache/deferred/"+file.Name()), []byte(strings.Repeat("junk", 20)), 0o666))
		}
		f.expectDeferral("31", ops)
	})
}

// An operation is small, whatever it points to. Reading that anew for each would
// take many minutes, and keeping it for each motion 160 GiB.
func TestOperationsThatShareLargeContentCostItOnce(t *testing.T) {
	capped.Run(t, func() {
		f := newForge(t)
		var shape, text objects.ID
		motion := f.genesis.Policy()
		motion.Members, motion.Officers, motion.Paths = ascending[objects.Key](1024), ascending[objects.Key](1024),
			make([]byte, 8<<20)
		shapeData, textData := motion.Encode(), (&objects.Text{Tail: make([]byte, 4<<20)}).Encode()
		f.must(f.Update(func(tx *repo.Tx) (err error) {
			shape, err = tx.Put(objects.ClassShape, shapeData)
			if err == nil {
				text, err = tx.Put(objects.ClassText, textData)
			}
			return err
		}))
		var ops []*objects.Operation
		for range 20_000 {
			ops = append(ops,
				f.sign(objects.Header{
					Kind:  objects.KindCommit,
					Shape: shape,
					Text:  text,
					Size:  int64(len(shapeData) + len(textData)),
				}, objects.Key{9}, f.genesis.ID()),
				f.sign(objects.Header{
					Kind:   objects.KindPolicy,
					Shape:  shape,
					Target: f.genesis.ID(),
					Size:   int64(len(shapeData)),
				}, objects.Key{9}, f.genesis.ID()))
		}
		f.expect("refused", len(f.offer(ops...).Refused), len(ops))
	})
}
