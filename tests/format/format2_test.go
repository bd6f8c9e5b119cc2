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

// TestFormat2Vectors takes a repository through an upgrade and each kind of format 2 that an open one has, and
// holds the docs to the bytes, and to the ledger and the file after each.
func TestFormat2Vectors(t *testing.T) {
	ann, bob := objects.NewSigner([32]byte{1}), objects.NewSigner([32]byte{2})
	next := objects.NewSigner([32]byte{3})
	genesis := &objects.Genesis{
		Name: "vectors", Mode: objects.ModeOpen, Pioneers: []objects.Key{ann.Key()}, Rules: objects.DefaultRules(),
	}
	founded := *genesis
	founded.Format = objects.Format2
	vectors := fmt.Sprintf("genesis     %x\nits id      %s\n", founded.Encode(), founded.ID())

	tables, err := kv.Open(disk.OS{}, t.TempDir())
	check(t, err)
	store := objectio.Memory{}
	h, err := history.Open(genesis, store, tables.Layer())
	check(t, err)
	write := func(name string, signer objects.Signer, header objects.Header) objects.ID {
		header.Time, header.Replica, header.Sequence = 1700000000, objects.Replica{2}, int64(h.Len())
		header.Parents = h.Frontier().Parents()
		op, err := objects.Sign(header, genesis.ID(), signer)
		check(t, err)
		_, _ = store.Put(objects.ClassOperation, op.Encode())
		_, err = h.Add(op)
		check(t, err)
		vectors += fmt.Sprintf("\n%-11s %x\nthen        %s\n", name, op.Header.Encode(), describe(t, h, bob.Key()))
		return op.ID
	}

	write("upgrade", ann, objects.Header{Kind: objects.KindUpgrade})
	proposal := write("proposal", bob, proposalOf(t, h, store))
	write("accept", ann, objects.Header{Kind: objects.KindAccept, Accepted: []objects.ID{proposal}})
	write("like", ann, objects.Header{Kind: objects.KindLike, Target: proposal, Amount: 2})
	write("trust", ann, objects.Header{Kind: objects.KindTrust, Payee: bob.Key()})
	consent, err := objects.SignConsent(genesis.ID(), bob.Key(), next)
	check(t, err)
	write("rotate", bob, objects.Header{Kind: objects.KindRotate, Payee: next.Key(), Consent: consent})
	write("withdraw", ann, objects.Header{Kind: objects.KindWithdraw, Payee: bob.Key()})
	write("retract", next, objects.Header{Kind: objects.KindRetract, Target: proposal})
	replacement := genesis.Policy()
	replacement.Replace = []objects.Replacement{{Account: bob.Key(), Signer: bob.Key()}}
	shape := replacement.Encode()
	vectors += fmt.Sprintf("\npolicy      %x", shape)
	motion := objects.Header{
		Kind: objects.KindPolicy, Format: objects.Format2, Target: genesis.ID(), Size: int64(len(shape)),
	}
	motion.Shape, _ = store.Put(objects.ClassShape, shape)
	write("its motion", ann, motion)

	page, err := os.ReadFile("../../docs/format.md")
	check(t, err)
	if !strings.Contains(strings.ReplaceAll(string(page), "\r\n", "\n"), "```\n"+vectors+"```") {
		t.Fatalf("the format or the rules have changed; docs/format.md lacks\n%s", vectors)
	}
}

// proposalOf stores the content of a commit that makes a.md, and returns its header, marked as a proposal.
func proposalOf(t *testing.T, h *history.History, store objectio.Memory) objects.Header {
	version := merge.Version{Path: "a.md", Content: &merge.Content{Text: []byte("one\ntwo\n")}}
	file, err := merge.NewFile(version, h.File)
	check(t, err)
	change, lines, _, err := file.Change(version, h.Texts)
	check(t, err)
	shape := (&merge.Shape{Changes: []merge.Change{change}}).Encode()
	text := (&objects.Text{Note: (&objects.Note{Message: "first"}).Encode(), Tail: lines}).Encode()
	header := objects.Header{
		Kind: objects.KindCommit, Format: objects.Format2, Proposed: true, Size: int64(len(shape) + len(text)),
	}
	header.Shape, _ = store.Put(objects.ClassShape, shape)
	header.Text, _ = store.Put(objects.ClassText, text)
	return header
}

func describe(t *testing.T, h *history.History, account objects.Key) string {
	ledger, err := h.Ledger()
	check(t, err)
	_, shows, err := h.Tree().Lookup("a.md")
	check(t, err)
	pioneer := h.Genesis().Pioneers[0]
	return fmt.Sprintf("reps %d and %d, credits %d and %d, trusted %t, signer %s, a.md shows %t",
		ledger.Balance(pioneer), ledger.Balance(account), ledger.Credits(pioneer), ledger.Credits(account),
		ledger.Trusted(account), ledger.Signer(account).Short(), shows)
}
