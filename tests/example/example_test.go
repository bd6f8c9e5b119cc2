// Package example_test shows fvc's public packages at work together.
package example_test

import (
	"fmt"
	"slices"

	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
	"fvc/reputation"
)

// A pioneer and a stranger change different lines of a page at the same time.
// The stranger's commit waits for a like, and then both changes show.
func Example() {
	ann, bob := objects.NewSigner([32]byte{1}), objects.NewSigner([32]byte{2})
	r := &repository{content: map[objects.ID][]byte{}, genesis: &objects.Genesis{
		Name: "recipes", Mode: objects.ModeOpen, Pioneers: []objects.Key{ann.Key()}, Rules: objects.DefaultRules(),
	}}
	show := func() {
		ledger, tree := r.compute()
		fmt.Printf("ann %d, bob %d: %q\n", ledger.Balance(ann.Key()), ledger.Balance(bob.Key()), must(page(tree).Bytes(r.text)))
	}

	_, empty := r.compute()
	version := pageWith("leeks\nwater\n")
	first := r.commit(ann, must(merge.NewFile(version, empty.File)), version, r.genesis.ID())

	_, seen := r.compute()
	anns := r.commit(ann, page(seen), pageWith("two leeks\nwater\n"), first)
	bobs := r.commit(bob, page(seen), pageWith("leeks\nstock\n"), first)
	show()

	heads := []objects.ID{anns, bobs}
	slices.SortFunc(heads, objects.ID.Compare)
	known := refs.Frontier{Tip: anns, Heads: heads}
	r.sign(ann, objects.Header{Kind: objects.KindLike, Target: bobs, Amount: 1, Parents: known.Parents()})
	show()

	// Output:
	// ann 30, bob 0: "two leeks\nwater\n"
	// ann 29, bob 1: "two leeks\nstock\n"
}

const path = "soup.md"

func pageWith(text string) merge.Version {
	return merge.Version{Path: path, Content: &merge.Content{Kind: merge.Lines, Text: []byte(text)}}
}

func page(tree merge.Tree) *merge.File {
	id, _, err := tree.Lookup(path)
	check(err)
	return must(tree.File(id))
}

// repository is a set of operations in memory. An objects.Store would keep them
// on disk, and a remote.Node would exchange them with peers.
type repository struct {
	genesis    *objects.Genesis
	operations []*objects.Operation
	content    map[objects.ID][]byte // shapes and texts
	order      []*objects.Operation  // as last computed
}

func (r *repository) put(data []byte) objects.ID {
	r.content[objects.Hash(data)] = data
	return objects.Hash(data)
}

// commit is the only place where a diff runs.
func (r *repository) commit(author objects.Signer, file *merge.File, to merge.Version, parent objects.ID) objects.ID {
	change, lines, _, err := file.Change(to, r.text)
	check(err)
	shape, text := (&merge.Shape{Changes: []merge.Change{change}}).Encode(), (&objects.Text{Tail: lines}).Encode()
	return r.sign(author, objects.Header{
		Kind: objects.KindCommit, Parents: []objects.ID{parent},
		Shape: r.put(shape), Text: r.put(text), Size: int64(len(shape) + len(text)),
	})
}

func (r *repository) sign(author objects.Signer, h objects.Header) objects.ID {
	h.Time, h.Sequence = 1_700_000_000, int64(len(r.operations)+1)
	op := must(objects.Sign(h, r.genesis.ID(), author))
	r.operations = append(r.operations, op)
	return op.ID
}

// compute derives the order, the ledger and the files from the set alone.
func (r *repository) compute() (*reputation.Ledger, merge.Tree) {
	var ops []*reputation.Op
	authors := map[objects.ID]objects.Key{}
	for _, op := range r.operations {
		check(op.Verify(r.genesis.ID()))
		authors[op.ID] = op.Author
		ops = append(ops, &reputation.Op{
			ID: op.ID, Kind: op.Kind, Author: op.Author, Time: op.Time, Parents: op.Parents,
			Size: op.Size, Target: op.Target, Payee: authors[op.Target], Amount: op.Amount,
		})
	}
	ledger, store := reputation.NewLedger(r.genesis), merge.MemoryStore{}
	files := must(merge.NewHistory(store, r))
	r.order = []*objects.Operation{{ID: r.genesis.ID()}}
	check(reputation.Order(ledger, r.genesis.ID(), ops, func(p reputation.Placement) {
		op, position := r.operations[p.Index], len(r.order)
		r.order = append(r.order, op)
		if op.Kind == objects.KindCommit {
			check(files.Add(position, must(r.Shape(position))))
		}
		switch {
		case op.Kind == objects.KindCommit && p.Outcome.Paid:
			check(files.Pay(position, position))
		case p.Outcome.Welcomed:
			target, _, _ := r.Position(op.Target)
			check(files.Pay(target, position))
		}
	}))
	check(files.Flush())
	return ledger, merge.NewTree(store)
}

// Position implements merge.Sequence.
func (r *repository) Position(id objects.ID) (int, bool, error) {
	i := slices.IndexFunc(r.order, func(op *objects.Operation) bool { return op.ID == id && op.Kind == objects.KindCommit })
	return i, i >= 0, nil
}

// Shape implements merge.Sequence.
func (r *repository) Shape(position int) (*merge.Shape, error) {
	return merge.DecodeShape(r.content[r.order[position].Shape])
}

// text is a merge.Texts for commits too small to have chunks.
func (r *repository) text(span merge.Span) ([]byte, error) {
	text, err := objects.DecodeText(r.content[r.order[span.Commit].Text])
	if err != nil {
		return nil, err
	}
	return text.Tail[span.Offset:][:span.Size], nil
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
