package limits

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history/admission"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// shape builds something awkward of size n, and returns the work to measure,
// which checks its own result.
type shape struct {
	name  string
	size  int
	build func(f *forge, n int) (work func())
}

func (f *forge) chain(n int, from objects.ID) (ops []*objects.Operation) {
	for i := range n {
		ops = append(ops, f.commit(fmt.Sprint("chain/", i), "x\n", from))
		from = ops[i].ID
	}
	return ops
}

func (f *forge) expect(what string, got, want int) {
	f.Helper()
	if got != want {
		f.Fatalf("%s: %d, want %d", what, got, want)
	}
}

func numbered(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}

// editing commits a file and then another version, and reads that back.
func editing(first, second func(i int) string) func(*forge, int) func() {
	return func(f *forge, n int) func() {
		before, after := numbered(n, first), numbered(n, second)
		return func() {
			tip := f.take(f.commit("file", before, f.genesis.ID()))
			f.take(f.commit("file", after, tip))
			if f.read("file") != after {
				f.Fatal("the file has changed")
			}
		}
	}
}

func every(n int, odd string, usual func(int) string) func(int) string {
	return func(i int) string {
		if i%n == n/2 {
			return odd
		}
		return usual(i)
	}
}

func distinct(i int) string { return fmt.Sprint("line ", i) }
func same(int) string       { return "same" }

// rewriting returns n commits that each change a line of one file.
func (f *forge) rewriting(n int) (ops []*objects.Operation) {
	parent := f.genesis.ID()
	f.must(f.Update(func(tx *repo.Tx) error {
		trial := tx.Trial(f.content)
		f.must(trial.ExpectMany())
		view := *query.Main(tx.Snapshot)
		view.Reader = &trial.Reader
		for i := range n {
			edit := authoring.Edit{
				Path: "file",
				Open: authoring.BytesOf(fmt.Appendf(nil, "head\nversion %d\ntail\n", i)),
			}
			if i > 0 {
				edit.From = "file"
			}
			h, _, err := authoring.Compose(&view, authoring.CommitSpec{Edits: []authoring.Edit{edit}}, f.content, 1<<40)
			f.must(err)
			op := f.sign(h, pioneer.Key(), parent)
			_, _ = f.content.Put(objects.ClassOperation, op.Encode())
			_, err = trial.Add(op)
			f.must(err)
			ops, parent = append(ops, op), op.ID
		}
		return nil
	}))
	return ops
}

var shapes = []shape{
	{"heads", 10_000, func(f *forge, n int) func() {
		var ops []*objects.Operation
		for i := range n {
			ops = append(ops, f.commit(fmt.Sprint(i), "x\n", f.genesis.ID()))
		}
		return func() {
			f.take(ops...)
			f.take(f.commit("merge", "x\n", authoring.Parents(f.snapshot())...))
			f.expect("heads", len(f.snapshot().Heads()), max(1, n-objects.MaxParents+2))
		}
	}},
	{"chain", 100_000, func(f *forge, n int) func() {
		ops := f.chain(n, f.genesis.ID())
		return func() { f.take(ops...) }
	}},
	{"forks from an old point", 1000, func(f *forge, n int) func() {
		old := f.take(f.commit("page", "old\n", f.genesis.ID()))
		var forks []*objects.Operation
		for i := range n {
			forks = append(forks, f.commit("page", fmt.Sprintln(i), old))
		}
		f.take(f.chain(n, old)...)
		return func() {
			f.take(forks...)
			found, _, err := f.snapshot().Aside()
			f.must(err)
			f.expect("forks", len(found), n-1)
		}
	}},
	{"votes that flip one commit", 10_000, func(f *forge, n int) func() {
		victim := f.take(f.commit("page", "text\n", f.genesis.ID()))
		tip, ops := victim, []*objects.Operation(nil)
		add := func(op *objects.Operation) { ops, tip = append(ops, op), op.ID }
		// Another key must like it, and commits must earn what the votes burn.
		fan, idle := objects.Key{9}, f.compose("earned", "x\n")
		for i := range n {
			vote := objects.Header{
				Kind:   objects.KindDislike,
				Target: victim,
				Amount: map[bool]int64{true: 3, false: 1}[i == 0],
			}
			voter := pioneer.Key()
			add(f.sign(idle, voter, tip))
			if i%2 == 1 {
				vote.Kind, vote.Amount, voter = objects.KindLike, map[bool]int64{true: 3, false: 1}[i == 1], fan
				add(f.sign(objects.Header{Kind: objects.KindVouch, Payee: fan, Amount: vote.Amount}, pioneer.Key(),
					tip))
			}
			add(f.sign(vote, voter, tip))
		}
		return func() {
			f.take(ops...)
			e, err := f.snapshot().Find(victim)
			f.must(err)
			f.expect("likes", int(e.Likes), n/2+2)
			f.expect("bytes", len(f.read("page")), len("text\n"))
		}
	}},
	{"lines in one file", 1_000_000, editing(distinct, every(1000, "changed", distinct))},
	{"identical lines", 100_000, editing(same, every(100, "changed", same))},
	{"siblings that merge one chain", 2000, func(f *forge, n int) func() {
		tip := f.take(f.chain(n, f.genesis.ID())...)
		var ops []*objects.Operation
		for i := range n {
			ops = append(ops, f.commit(fmt.Sprint(i), "x\n", f.genesis.ID(), tip))
		}
		return func() { f.take(ops...) }
	}},
	{"commits of 30 replicas at once", 30_000, func(f *forge, n int) func() {
		ops := f.crowd(30, n/30)
		return func() { f.take(ops...) }
	}},
	{"one offer of siblings that each merge another chain", 100_000, func(f *forge, n int) func() {
		ops := f.tangle(n / 2)
		return func() {
			if receipt, err := f.offerFrom("peer", ops); !errors.Is(err, admission.ErrDeferred) {
				f.must(err)
				f.expect("admitted", len(receipt.Admitted), len(ops))
			}
		}
	}},
	{"commits to one file", 10_000, func(f *forge, n int) func() {
		ops := f.rewriting(n)
		return func() { f.take(ops...) }
	}},
	{"one more commit to that file", 10_000, func(f *forge, n int) func() {
		tip := f.take(f.rewriting(n)...)
		return func() { f.take(f.commit("file", "head\nlast\ntail\n", tip)) }
	}},
}

// BenchmarkShapes runs each shape at a quarter of its size and at its size, so
// linear cost shows as a factor of four. Use -benchtime 1x.
func BenchmarkShapes(b *testing.B) {
	for _, s := range shapes {
		for _, n := range []int{s.size / 4, s.size} {
			b.Run(fmt.Sprint(s.name, "/", n), func(b *testing.B) {
				b.ReportAllocs()
				var used float64
				for range b.N {
					b.StopTimer()
					work := s.build(newForge(b), n)
					b.StartTimer()
					used -= processorSeconds()
					work()
					used += processorSeconds()
				}
				b.ReportMetric(used/float64(b.N), "cpu-s/op")
			})
		}
	}
}

func TestShapesInSmall(t *testing.T) {
	for _, s := range shapes {
		t.Run(s.name, func(t *testing.T) { s.build(newForge(t), s.size/100)() })
	}
}
