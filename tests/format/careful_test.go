package format

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/history/policy"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/kv"
	"fvc/merge"
	"fvc/objects"
)

// notebook is a history with one author, who writes each operation on the one before.
type notebook struct {
	*history.History
	t      *testing.T
	signer objects.Signer
	store  objectio.Memory
}

func newNotebook(t *testing.T) *notebook {
	n := &notebook{t: t, signer: objects.NewSigner([32]byte{1}), store: objectio.Memory{}}
	genesis := &objects.Genesis{
		Name: "vectors", Mode: objects.ModeOpen, Pioneers: []objects.Key{n.signer.Key()}, Rules: objects.DefaultRules(),
	}
	tables, err := kv.Open(disk.OS{}, t.TempDir())
	check(t, err)
	n.History, err = history.Open(genesis, n.store, tables.Layer())
	check(t, err)
	return n
}

func (n *notebook) write(header objects.Header) objects.ID {
	header.Time, header.Replica, header.Sequence = 1700000000, objects.Replica{2}, int64(n.Len())
	header.Parents = n.Frontier().Parents()
	op, err := objects.Sign(header, n.ID(), n.signer)
	check(n.t, err)
	_, _ = n.store.Put(objects.ClassOperation, op.Encode())
	_, err = n.Add(op)
	check(n.t, err)
	return op.ID
}

// commit changes file to content, with context, and returns the shape and what became of the commit.
func (n *notebook) commit(file *merge.File, content string) ([]byte, merge.State) {
	version := merge.Version{Path: "a.md", Content: &merge.Content{Text: []byte(content)}, Context: true}
	change, lines, _, err := file.Change(version, n.Texts)
	check(n.t, err)
	shape := (&merge.Shape{Changes: []merge.Change{change}}).Encode()
	text := (&objects.Text{Note: (&objects.Note{}).Encode(), Tail: lines}).Encode()
	header := objects.Header{Kind: objects.KindCommit, Size: int64(len(shape) + len(text))}
	header.Shape, _ = n.store.Put(objects.ClassShape, shape)
	header.Text, _ = n.store.Put(objects.ClassText, text)
	n.write(header)
	verdict, err := n.Tree().Verdict(n.Len() - 1)
	check(n.t, err)
	return shape, verdict.State
}

// start makes a.md, and returns it.
func (n *notebook) start() *merge.File {
	const content = "one\ntwo\n"
	file, err := merge.NewFile(merge.Version{Path: "a.md", Content: &merge.Content{Text: []byte(content)}}, n.File)
	check(n.t, err)
	n.commit(file, content)
	file, err = n.File(file.ID())
	check(n.t, err)
	return file
}

var carefulRules = policy.Rules{Conflicts: []policy.ConflictRule{
	{Pattern: policy.SourceCode, Conflict: policy.Careful}, {Pattern: "*.md", Conflict: policy.Careful},
}}

// move makes a motion for carefulRules, with a header in some format.
func (n *notebook) move(format int) objects.ID {
	moved := n.Genesis().Policy()
	moved.Paths = carefulRules.Encode()
	shape := moved.Encode()
	motion := objects.Header{Kind: objects.KindPolicy, Format: format, Target: n.ID(), Size: int64(len(shape))}
	motion.Shape, _ = n.store.Put(objects.ClassShape, shape)
	return n.write(motion)
}

func readDoc(t *testing.T, name string) string {
	page, err := os.ReadFile("../../docs/" + name)
	check(t, err)
	return strings.ReplaceAll(string(page), "\r\n", "\n")
}

func TestCarefulVectors(t *testing.T) {
	n := newNotebook(t)
	file := n.start()
	n.write(objects.Header{Kind: objects.KindUpgrade})
	n.move(objects.Format2)
	first, firstState := n.commit(file, "one\n2\n")
	second, secondState := n.commit(file, "1\ntwo\n")
	if firstState != merge.Applied || secondState != merge.Lost {
		t.Errorf("the states are %d and %d", firstState, secondState)
	}
	vectors := fmt.Sprintf("paths       %x\napplies     %x\nloses       %x\n", carefulRules.Encode(), first, second)
	if !strings.Contains(readDoc(t, "format.md"), "```\n"+vectors+"```") {
		t.Fatalf("the format has changed; docs/format.md lacks\n%s", vectors)
	}
}

// The released program reads neither, so they have no effect where it would judge them, even after an upgrade.
func TestRules1KnowNoContextAndNoCarefulPolicy(t *testing.T) {
	n := newNotebook(t)
	file := n.start()
	motion := n.move(0)
	if _, state := n.commit(file, "one\n2\n"); state != merge.Void {
		t.Errorf("a commit with context has the state %d", state)
	}
	n.write(objects.Header{Kind: objects.KindUpgrade})
	if _, rules, err := n.PolicyOf(motion); !errors.Is(err, history.ErrUndecodable) || !rules.IsEmpty() {
		t.Errorf("the policy is read as %+v, %v", rules, err)
	}
	for _, content := range []string{"one\nII\n", "I\ntwo\n"} {
		if _, state := n.commit(file, content); state != merge.Applied {
			t.Errorf("%q has the state %d", content, state)
		}
	}
}

func TestSourceCodeIsWhatTheDocsList(t *testing.T) {
	lists := regexp.MustCompile(`(?s)\n    endings (.*?)\n    names (.*?)\n\n`)
	listed := lists.FindStringSubmatch(readDoc(t, "format.md"))
	endings, names := policy.SourceLists()
	for i, want := range [][]string{endings, names} {
		if listed == nil || strings.Join(strings.Fields(listed[i+1]), " ") != strings.Join(want, " ") {
			t.Errorf("docs/format.md does not list %q", want)
		}
	}
	for path, want := range map[string]bool{
		"a.py": true, "src/a.test.ts": true, "d/Makefile": true, "requirements.txt": true,
		"a.md": false, "a.txt": false, "a.PY": false, "py": false, "three.js/README": false, "Makefile/notes": false,
	} {
		if policy.IsSource(path) != want {
			t.Errorf("IsSource(%q) is %t", path, !want)
		}
	}
}
