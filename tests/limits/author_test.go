package limits

import (
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk/disktest"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

var pioneer = objects.NewSigner([32]byte{1})

const day = 24 * 3600

// forge is a repository, and makes operations for it with any parents at all.
type forge struct {
	testing.TB
	*repo.Repo
	genesis  *objects.Genesis
	content  objectio.Memory
	sequence int64
	signer   objects.Signer // if set, it really signs what its key writes
}

var options = repo.Options{FS: disktest.Unsynced{}, Now: func() int64 { return objects.MaxTime - day }}

func newForge(t testing.TB) *forge         { return createForge(t, true) }
func newForgeWithTree(t testing.TB) *forge { return createForge(t, false) }

func createForge(t testing.TB, bare bool) *forge {
	f := &forge{TB: t, content: objectio.Memory{}, genesis: &objects.Genesis{
		Name: "limits", Mode: objects.ModeOpen, Pioneers: []objects.Key{pioneer.Key()}, Rules: objects.DefaultRules(),
	}}
	var err error
	f.Repo, err = repo.Create(t.TempDir(), f.genesis, bare, options)
	f.must(err)
	t.Cleanup(func() { f.must(f.Close()) })
	return f
}

func (f *forge) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *forge) snapshot() *repo.Snapshot {
	s, err := f.Snapshot()
	f.must(err)
	return s
}

// unchecked signs at no cost. Receive leaves signatures to the protocol.
type unchecked struct{ key objects.Key }

func (u unchecked) Key() objects.Key                       { return u.key }
func (u unchecked) Sign([]byte) (objects.Signature, error) { return objects.Signature{}, nil }

// sign dates each operation a day after the last.
func (f *forge) sign(h objects.Header, author objects.Key, parents ...objects.ID) *objects.Operation {
	f.sequence++
	h.Parents, h.Replica, h.Sequence, h.Time = parents, objects.Replica{1}, f.sequence, f.sequence*day
	var signer objects.Signer = unchecked{author}
	if f.signer != nil && f.signer.Key() == author {
		signer = f.signer
	}
	op, err := objects.Sign(h, f.genesis.ID(), signer)
	f.must(err)
	return op
}

// compose returns the header of a commit that gives a file of main new content.
func (f *forge) compose(path, content string) objects.Header {
	view := query.Main(f.snapshot())
	edit := authoring.Edit{Path: path, Open: authoring.BytesOf([]byte(content))}
	if file, err := view.Lookup(path); file != nil && err == nil {
		edit.From = path
	}
	h, _, err := authoring.Compose(view, authoring.CommitSpec{Edits: []authoring.Edit{edit}}, f.content, 1<<40)
	f.must(err)
	return h
}

func (f *forge) commit(path, content string, parents ...objects.ID) *objects.Operation {
	return f.sign(f.compose(path, content), pioneer.Key(), parents...)
}

func (f *forge) offerFrom(source string, ops []*objects.Operation) (receipt *repo.Receipt, err error) {
	err = f.Update(func(tx *repo.Tx) (err error) {
		receipt, err = tx.Receive(repo.Batch{Operations: ops, Content: f.content, Source: source, AcceptReorder: true})
		return err
	})
	return receipt, err
}

func (f *forge) offer(ops ...*objects.Operation) *repo.Receipt {
	f.Helper()
	receipt, err := f.offerFrom("peer", ops)
	f.must(err)
	return receipt
}

// take returns the id of the last operation, and expects all to be admitted.
func (f *forge) take(ops ...*objects.Operation) objects.ID {
	f.Helper()
	if receipt := f.offer(ops...); len(receipt.Admitted) != len(ops) {
		f.Fatalf("%d of %d were admitted; refused: %v", len(receipt.Admitted), len(ops),
			receipt.Refused[:min(1, len(receipt.Refused))])
	}
	return ops[len(ops)-1].ID
}

func (f *forge) read(path string) string {
	s := f.snapshot()
	file, err := query.Main(s).Require(path)
	f.must(err)
	content, err := file.Bytes(s.Texts)
	f.must(err)
	return string(content)
}
