package objects_test

import (
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"fvc/objects"
)

var (
	alice = objects.NewSigner([32]byte{1})
	bob   = objects.NewSigner([32]byte{2})
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sampleGenesis() *objects.Genesis {
	return &objects.Genesis{
		Name: "sample", Mode: objects.ModeOpen, Pioneers: []objects.Key{alice.Key()}, Rules: objects.DefaultRules(),
	}
}

func sampleNote() *objects.Note {
	origin := &objects.Origin{Name: "Ann", Email: "ann@example.org", Time: -1, Zone: -300}
	return &objects.Note{Message: "Fix a typo", Name: "alice", Origin: origin}
}

func sampleText() *objects.Text {
	return &objects.Text{
		Note: sampleNote().Encode(), Chunks: []objects.Chunk{{ID: objects.ID{9}, Size: 300}}, Tail: []byte("tail\n"),
	}
}

func sampleHeaders() []objects.Header {
	headers := []objects.Header{
		{Kind: objects.KindCommit, Size: 300, Shape: objects.ID{4}, Text: objects.ID{5}},
		{Kind: objects.KindLike, Target: objects.ID{6}, Amount: 2},
		{Kind: objects.KindDislike, Target: objects.ID{6}, Amount: objects.MaxAmount},
		{Kind: objects.KindVouch, Payee: bob.Key(), Amount: 1},
		{Kind: objects.KindTag, Size: 20, Text: objects.ID{5}, Target: objects.ID{6}},
		{Kind: objects.KindYield, Extra: []byte("for later")},
	}
	for i := range headers {
		h := &headers[i]
		h.Author, h.Time, h.Replica, h.Sequence = alice.Key(), 1_700_000_000, objects.Replica{7}, int64(i+1)
		h.Parents = []objects.ID{{3}, {1}, {2}}
	}
	return headers
}

func mustSign(t testing.TB, h objects.Header) *objects.Operation {
	t.Helper()
	op, err := objects.Sign(h, sampleGenesis().ID(), alice)
	check(t, err)
	return op
}

// memoryFile is an objects.File in memory. If fail is set, writes and syncs return its error.
type memoryFile struct {
	fs.FileInfo
	data []byte
	fail func() error
}

func (f *memoryFile) clone() *memoryFile         { return &memoryFile{data: slices.Clone(f.data)} }
func (f *memoryFile) Stat() (fs.FileInfo, error) { return f, nil }
func (f *memoryFile) Size() int64                { return int64(len(f.data)) }

func (f *memoryFile) Sync() error {
	if f.fail != nil {
		return f.fail()
	}
	return nil
}

func (f *memoryFile) Truncate(size int64) error {
	f.data = append(f.data, make([]byte, max(0, size-f.Size()))...)[:size]
	return nil
}

func (f *memoryFile) ReadAt(p []byte, at int64) (int, error) {
	if n := copy(p, f.data[min(at, f.Size()):]); n < len(p) {
		return n, io.EOF
	}
	return len(p), nil
}

func (f *memoryFile) WriteAt(p []byte, at int64) (int, error) {
	err := f.Sync()
	if err != nil {
		p = p[:len(p)/2]
	}
	_ = f.Truncate(max(f.Size(), at+int64(len(p))))
	return copy(f.data[at:], p), err
}

func newStore(t testing.TB) (*objects.Store, *memoryFile) {
	file := &memoryFile{}
	check(t, objects.CreateStore(file))
	store, _ := reopen(t, file)
	return store, file
}

// reopen opens a store with an empty index, and also returns all its items.
func reopen(t testing.TB, file objects.File) (store *objects.Store, items []objects.Item) {
	t.Helper()
	store, err := objects.OpenStore(file, objects.MemoryIndex{})
	check(t, err)
	_, err = store.Update(func(item objects.Item) error {
		items = append(items, item)
		return nil
	})
	check(t, err)
	return store, items
}

// putText stores a text, and notes it in the record "last", in one transaction.
func putText(t testing.TB, store *objects.Store, text string) objects.ID {
	t.Helper()
	tx, err := store.Begin()
	check(t, err)
	id, err := tx.Put(objects.ClassText, []byte(text))
	check(t, err)
	check(t, tx.SetRecord("last", id[:]))
	check(t, tx.Commit())
	return id
}

// sampleStore has three transactions, one of them with a compressed block.
func sampleStore(t testing.TB) (*memoryFile, map[objects.ID][]byte) {
	store, file := newStore(t)
	put := map[objects.ID][]byte{}
	for _, text := range []string{"first", strings.Repeat("compressible ", 200), "third"} {
		put[putText(t, store, text)] = []byte(text)
	}
	return file, put
}
