// Package format holds the code to the bytes that docs/format.md gives, and to
// what earlier releases stored.
package format

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/kv"
	"fvc/merge"
	"fvc/objects"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestVectors(t *testing.T) {
	signer, store := objects.NewSigner([32]byte{1}), objectio.Memory{}
	genesis := &objects.Genesis{
		Name:     "vectors",
		Mode:     objects.ModeOpen,
		Pioneers: []objects.Key{signer.Key()},
		Rules:    objects.DefaultRules(),
	}
	cache, err := kv.Open(disk.OS{}, t.TempDir())
	check(t, err)
	h, err := history.Open(genesis, store, cache.Layer())
	check(t, err)
	vectors := fmt.Sprintf("key         %s\ngenesis     %x\nits id      %s\n", signer.Key(), genesis.Encode(),
		genesis.ID())

	var file *merge.File
	for i, content := range []string{"one\ntwo\n", "one\n2\nthree\n"} {
		version := merge.Version{Path: "a.md", Content: &merge.Content{Text: []byte(content)}}
		if i == 0 {
			file, err = merge.NewFile(version, h.File)
			check(t, err)
		}
		change, lines, _, err := file.Change(version, h.Texts)
		check(t, err)
		shape := (&merge.Shape{Changes: []merge.Change{change}}).Encode()
		text := (&objects.Text{Note: (&objects.Note{Message: []string{"first", "second"}[i]}).Encode(), Tail: lines}).
			Encode()
		header := objects.Header{
			Kind: objects.KindCommit, Time: 1700000000, Replica: objects.Replica{2}, Sequence: int64(i + 1),
			Parents: h.Frontier().Parents(), Size: int64(len(shape) + len(text)),
		}
		header.Shape, _ = store.Put(objects.ClassShape, shape)
		header.Text, _ = store.Put(objects.ClassText, text)
		op, err := objects.Sign(header, genesis.ID(), signer)
		check(t, err)
		_, _ = store.Put(objects.ClassOperation, op.Encode())
		_, err = h.Add(op)
		check(t, err)
		file, err = h.File(file.ID())
		check(t, err)
		if got, err := file.Bytes(h.Texts); string(got) != content {
			t.Fatalf("the file holds %q (%v)", got, err)
		}
		vectors += fmt.Sprintf("\nshape       %x\ntext        %x\nheader      %x\nits id      %s\nsignature   %x\n",
			shape, text, op.Header.Encode(), op.ID, op.Signature)
	}
	page, err := os.ReadFile("../../docs/format.md")
	check(t, err)
	if !strings.Contains(strings.ReplaceAll(string(page), "\r\n", "\n"), "```\n"+vectors+"```") {
		t.Fatalf("the format has changed; docs/format.md lacks\n%s", vectors)
	}
}
