package sim

import (
	"bytes"
	"maps"

	"fvc/internal/history/objectio"
	"fvc/merge"
	"fvc/objects"
	"fvc/remote"
)

// sign completes a header as this replica's next, on top of all that it holds.
func (r *replica) sign(author objects.Signer, h objects.Header) *objects.Operation {
	r.sequence++
	node := r.key.Key()
	h.Replica, h.Sequence = objects.Replica(node[:len(h.Replica)]), r.sequence
	if h.Time == 0 {
		h.Time = r.now()
	}
	if h.Parents == nil {
		h.Parents = r.history.Frontier().Parents()
	}
	if len(r.authors) == 0 {
		r.authors = []objects.Key{author.Key()}
	}
	return must(objects.Sign(h, r.history.ID(), author))
}

// take offers operations to the replica, as if written there.
func (r *replica) take(source string, ops ...*objects.Operation) (outcome remote.Outcome) {
	t := &tx{r, r.state}
	t.bag = maps.Clone(r.bag)
	outcome = must(t.Receive(remote.Batch{Operations: ops, Content: objectio.Memory{}, Source: source}))
	r.state = t.state
	return outcome
}

// draft stores the content of a commit that gives a file new bytes.
func (r *replica) draft(path, content string) objects.Header {
	version := merge.Version{Path: path, Content: &merge.Content{Kind: merge.Lines, Text: []byte(content)}}
	id, exists, err := r.history.Tree().Lookup(path)
	check(err)
	var file *merge.File
	if exists {
		file = must(r.history.File(id))
	} else {
		file = must(merge.NewFile(version, r.history.File))
	}
	change, added, _, err := file.Change(version, r.history.Texts)
	check(err)
	shape := (&merge.Shape{Changes: []merge.Change{change}}).Encode()
	text := &objects.Text{Note: (&objects.Note{Message: path}).Encode(), Tail: added}
	const chunkSize = 64 << 10
	for ; len(text.Tail) > chunkSize; text.Tail = text.Tail[chunkSize:] {
		id := must(r.store.Put(objects.ClassChunk, text.Tail[:chunkSize]))
		text.Chunks = append(text.Chunks, objects.Chunk{ID: id, Size: chunkSize})
	}
	return objects.Header{
		Kind: objects.KindCommit, Size: int64(len(shape)+len(text.Encode())) + text.ChunkBytes(),
		Shape: must(r.store.Put(objects.ClassShape, shape)), Text: must(r.store.Put(objects.ClassText, text.Encode())),
	}
}

func (r *replica) commit(author objects.Signer, path, content string) *objects.Operation {
	op := r.sign(author, r.draft(path, content))
	r.take(op.ID.String(), op) // A replica has room for all its own.
	return op
}

func (r *replica) vote(voter objects.Signer, kind objects.Kind, target *objects.Operation, amount int64) {
	r.t.Helper()
	h := objects.Header{Kind: kind, Target: target.ID, Amount: amount}
	if _, inBag := r.bag[target.ID]; inBag {
		h.Parents = r.history.Frontier().Parents(target.ID)
	}
	r.mustAdmit(r.sign(voter, h))
}

func (r *replica) vouch(voter objects.Signer, payee objects.Key, amount int64) {
	r.t.Helper()
	r.mustAdmit(r.sign(voter, objects.Header{Kind: objects.KindVouch, Payee: payee, Amount: amount}))
}

func (r *replica) mustAdmit(ops ...*objects.Operation) {
	r.t.Helper()
	if outcome := r.take("own", ops...); outcome.Admitted < len(ops) {
		r.t.Fatalf("%s did not admit its own operations: %+v", r.name, outcome)
	}
}

func (r *replica) files() map[string]string {
	files := map[string]string{}
	check(r.history.Tree().Walk("", func(path string, id merge.FileID) {
		var content bytes.Buffer
		check(r.history.WriteFile(&content, must(r.history.File(id))))
		files[path] = content.String()
	}))
	return files
}

func (r *replica) order() (ids []objects.ID) {
	for position := range r.history.Len() {
		ids = append(ids, must(r.history.Entry(position)).ID)
	}
	return ids
}

func (r *replica) balance(key objects.Key) int64 {
	ledger := must(r.history.Ledger())
	ledger.Tick(r.now())
	return ledger.Balance(key)
}

// check and must are for steps that cannot fail unless the product is broken.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
