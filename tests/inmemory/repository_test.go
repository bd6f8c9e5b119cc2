package inmemory_test

import (
	"slices"

	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
	"fvc/reputation"
)

// repository is one author's set of operations, in memory. An objects.Store
// would keep them on disk.
type repository struct {
	genesis    *objects.Genesis
	author     objects.Signer
	operations []*objects.Operation  // parents first
	content    map[objects.ID][]byte // operations, shapes and texts

	// What compute derives.
	order    []*objects.Operation
	frontier refs.Frontier
	ledger   *reputation.Ledger
	tree     merge.Tree
}

func (r *repository) put(data []byte) objects.ID {
	r.content[objects.Hash(data)] = data
	return objects.Hash(data)
}

func (r *repository) add(op *objects.Operation) {
	r.operations, r.content[op.ID] = append(r.operations, op), op.Encode()
}

func (r *repository) sign(h objects.Header) objects.ID {
	h.Parents, h.Time, h.Sequence = r.frontier.Parents(), 1_700_000_000, int64(len(r.operations)+1)
	op := must(objects.Sign(h, r.genesis.ID(), r.author))
	r.add(op)
	r.compute()
	return op.ID
}

// commit is the only place where a diff runs.
func (r *repository) commit(path, content string) objects.ID {
	version := merge.Version{Path: path, Content: &merge.Content{Kind: merge.Lines, Text: []byte(content)}}
	file := r.file(path)
	if file == nil {
		file = must(merge.NewFile(version, r.tree.File))
	}
	change, lines, _, err := file.Change(version, r.text)
	check(err)
	shape, text := (&merge.Shape{Changes: []merge.Change{change}}).Encode(), (&objects.Text{Tail: lines}).Encode()
	return r.sign(objects.Header{
		Kind: objects.KindCommit, Shape: r.put(shape), Text: r.put(text), Size: int64(len(shape) + len(text)),
	})
}

// compute derives the order, the ledger and the files from the set alone.
func (r *repository) compute() {
	var ops []*reputation.Op
	authors, heads := map[objects.ID]objects.Key{}, []objects.ID{r.genesis.ID()}
	for _, op := range r.operations {
		authors[op.ID] = op.Author
		isParent := func(id objects.ID) bool { return slices.Contains(op.Parents, id) }
		heads = append(slices.DeleteFunc(heads, isParent), op.ID)
		ops = append(ops, &reputation.Op{
			ID: op.ID, Kind: op.Kind, Author: op.Author, Time: op.Time, Parents: op.Parents,
			Size: op.Size, Target: op.Target, Payee: authors[op.Target], Amount: op.Amount,
		})
	}
	slices.SortFunc(heads, objects.ID.Compare)
	r.order, r.frontier = []*objects.Operation{{ID: r.genesis.ID()}}, refs.Frontier{Tip: r.genesis.ID(), Heads: heads}
	r.ledger = reputation.NewLedger(r.genesis)

	store := merge.MemoryStore{}
	files := must(merge.NewHistory(store, r))
	check(reputation.Order(r.ledger, r.genesis.ID(), ops, func(p reputation.Placement) {
		op, position := r.operations[p.Index], len(r.order)
		if r.order = append(r.order, op); p.Trunk {
			r.frontier.Tip = op.ID
		}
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
	r.tree = merge.NewTree(store)
}

// Position implements merge.Sequence.
func (r *repository) Position(id objects.ID) (int, bool, error) {
	i := slices.IndexFunc(r.order, func(op *objects.Operation) bool {
		return op.ID == id && op.Kind == objects.KindCommit
	})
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

func (r *repository) file(path string) *merge.File {
	id, found, err := r.tree.Lookup(path)
	if check(err); !found {
		return nil
	}
	return must(r.tree.File(id))
}

func (r *repository) read(path string) []byte { return must(r.file(path).Bytes(r.text)) }
