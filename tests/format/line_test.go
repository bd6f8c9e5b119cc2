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

// TestLineVector holds the docs to the bytes of a commit on a release line, and to what it does.
func TestLineVector(t *testing.T) {
	ann := objects.NewSigner([32]byte{1})
	genesis := &objects.Genesis{
		Format: objects.Format2, Name: "vectors", Mode: objects.ModeOpen, Pioneers: []objects.Key{ann.Key()},
		Rules: objects.DefaultRules(),
	}
	tables, err := kv.Open(disk.OS{}, t.TempDir())
	check(t, err)
	store := objectio.Memory{}
	h, err := history.Open(genesis, store, tables.Layer())
	check(t, err)
	add := func(header objects.Header) objects.ID {
		header.Time, header.Replica, header.Sequence = 1700000000, objects.Replica{2}, int64(h.Len())
		header.Format, header.Proposed, header.Parents = 0, false, h.Frontier().Parents()
		op, err := objects.Sign(header, genesis.ID(), ann)
		check(t, err)
		_, _ = store.Put(objects.ClassOperation, op.Encode())
		_, err = h.Add(op)
		check(t, err)
		return op.ID
	}
	first := add(proposalOf(t, h, store))
	id, _, err := h.Tree().Lookup("a.md")
	check(t, err)
	file, err := h.File(id)
	check(t, err)
	change, lines, _, err := file.Change(
		merge.Version{Path: "a.md", Content: &merge.Content{Text: []byte("one\n2\nthree\n")}}, h.Texts)
	check(t, err)
	commitOn := func(pin merge.Pin) (branch string, shape []byte) {
		branch = merge.ReleaseLine{Name: "r1", Pin: pin}.Branch()
		shape = (&merge.Shape{Rules2: true, Branch: branch, Changes: []merge.Change{change}}).Encode()
		text := (&objects.Text{Note: (&objects.Note{Message: "second"}).Encode(), Tail: lines}).Encode()
		header := objects.Header{Kind: objects.KindCommit, Size: int64(len(shape) + len(text))}
		header.Shape, _ = store.Put(objects.ClassShape, shape)
		header.Text, _ = store.Put(objects.ClassText, text)
		add(header)
		return branch, shape
	}
	content := func(h *history.History) string {
		file, err := h.File(id)
		check(t, err)
		data, err := file.Bytes(h.Texts)
		check(t, err)
		return string(data)
	}
	show := func(branch string) string {
		line, err := h.Line(h.Frontier(), branch, nil)
		check(t, err)
		return content(line)
	}

	branch, shape := commitOn(merge.Pin{Tip: first, Heads: []objects.ID{first}, Commit: first})
	vector := fmt.Sprintf("pinned      %s\nshape       %x\nthen        main has %q, and r1 has %q\n",
		first, shape, content(h), show(branch))
	page, err := os.ReadFile("../../docs/format.md")
	check(t, err)
	if !strings.Contains(strings.ReplaceAll(string(page), "\r\n", "\n"), "```\n"+vector+"```") {
		t.Errorf("the format or the rules have changed; docs/format.md lacks\n%s", vector)
	}

	if _, err := merge.DecodeShape(shape); err == nil {
		t.Error("rules 1 can read a pin")
	}
	unknown, _ := commitOn(merge.Pin{Tip: first, Heads: []objects.ID{{9}}, Commit: first})
	if lines, _ := h.LineCommits(); len(lines) != 1 || show(unknown) != "" || content(h) != "one\ntwo\n" {
		t.Errorf("a commit whose pin names an unknown operation is not void")
	}
	for name, s := range map[string]merge.Shape{
		"a zero byte in a name": {Branch: "r1\x00"},
		"no heads":              {Branch: merge.ReleaseLine{Name: "r1"}.Branch()},
		"a fork":                {Branch: branch, Fork: first},
		"a merge":               {Branch: branch, Merges: []objects.ID{first}},
	} {
		s.Rules2 = true
		if s.Check() == nil {
			t.Errorf("a shape with %s is valid", name)
		}
	}
}
