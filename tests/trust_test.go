//go:build unix

package tests

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

// otherClient signs what fvc itself would not.
var otherClient = objects.NewSigner([32]byte{7})

func (n *network) update(folder string, change func(*repo.Tx) error) {
	n.Helper()
	r, err := repo.Open(filepath.Join(n.dir, folder), repo.Options{Home: filepath.Join(n.dir, "home")})
	n.must(err)
	defer r.Close()
	n.must(r.Update(change))
}

// signElsewhere brings in an operation by otherClient, on all that the folder has.
func (n *network) signElsewhere(folder string, h objects.Header, content objectio.Memory) (id objects.ID) {
	n.Helper()
	n.update(folder, func(tx *repo.Tx) error {
		h.Time, h.Parents, h.Sequence = tx.Repo.Now(), authoring.Parents(tx.Snapshot), int64(tx.Len())
		op, err := objects.Sign(h, tx.ID(), otherClient)
		n.must(err)
		id = op.ID
		_, err = tx.Receive(repo.Batch{Operations: []*objects.Operation{op}, Content: content})
		return err
	})
	return id
}

// moveElsewhere moves the policy in force, with other bytes for its rules.
func (n *network) moveElsewhere(folder string, paths []byte) string {
	n.Helper()
	h, content := objects.Header{Kind: objects.KindPolicy}, objectio.Memory{}
	n.update(folder, func(tx *repo.Tx) error {
		p, _, err := community.CurrentPolicy(tx.Snapshot)
		n.must(err)
		shape := (&objects.Policy{Members: p.Members, Council: p.Council, Paths: paths}).Encode()
		h.Target, h.Size = p.ID, int64(len(shape))
		h.Shape, err = content.Put(objects.ClassShape, shape)
		return err
	})
	return n.signElsewhere(folder, h, content).String()
}

// expectOutput checks an exit code, and what stdout and stderr say together.
func (n *network) expectOutput(args string, code int, wants ...string) string {
	n.Helper()
	command := n.command(binary, strings.Fields(args)...)
	out, _ := command.CombinedOutput()
	if got := command.ProcessState.ExitCode(); got != code {
		n.Errorf("fvc %s exits with %d, want %d:\n%s", args, got, code, out)
	}
	for _, want := range wants {
		text, unwanted := strings.CutPrefix(want, "!")
		if strings.Contains(string(out), text) == unwanted {
			n.Errorf("fvc %s: want %q in:\n%s", args, want, out)
		}
	}
	return string(out)
}

func (n *network) lastID(folder string) string {
	n.Helper()
	return strings.Fields(n.fvc("-C", folder, "log", "--all", "--oneline", "-n", "1"))[0]
}

func TestRulesThatCannotBeDecoded(t *testing.T) {
	for name, c := range map[string]struct {
		mode  string
		paths []byte
	}{
		"nonsense":             {"team", []byte("nonsense")},
		"in the clear":         {"private", []byte("\x01\x01a\x01\x00\x00")},
		"under another secret": {"private", seal.NewSecret().Box().Seal([]byte("\x01\x01a\x01\x00\x00"))},
	} {
		t.Run(name, func(t *testing.T) {
			n := newNetwork(t, "--mode", c.mode)
			other := otherClient.Key().String()
			n.fvc("-C", "hub", "policy", "add-member", other)
			n.fvc("-C", "hub", "policy", "protect", "*.md", "--endorser", "default")
			n.commit("hub", "waits.md")
			pending := n.lastID("hub")

			motion := n.moveElsewhere("hub", c.paths)
			n.expectOutput("-C hub policy", 0, "+ Rules for paths: they cannot be decoded", "!endorse "+motion[:6])
			n.expectOutput("-C hub endorse "+motion, 1, "cannot be decoded", "fvc reject")
			n.expectOutput("-C hub verify", 0, "All is well")
			n.expectOutput("-C hub reject "+motion, 0, "is dropped")

			clone := "clone hub "
			if c.mode == "private" {
				clone = "clone --invitation " + strings.TrimSpace(n.fvc("-C", "hub", "invite")) + " hub "
			}
			n.fvc("-C", "hub", "policy", "council", "--endorser", other)
			n.expectOutput(clone+"early", 0, "!decoded")
			n.moveElsewhere("hub", c.paths)
			loud := []string{"cannot be decoded", "no path is protected", "fvc policy restore"}
			for _, args := range []string{"-C hub status", "-C hub policy", "-C early pull", clone + "late"} {
				n.expectOutput(args, 0, loud...)
			}
			n.expectOutput("-C hub verify", 1, append(loud, "!All is well")...)
			n.expectOutput("-C hub verify --json", 1, `"ok": false`)
			n.expectOutput("-C hub policy --json", 0, `"undecodable": true`)
			n.expectOutput("-C hub endorse "+pending, 1, loud...)

			// The files are as in every release: the rules count as none.
			n.commit("late", "unguarded.md")
			n.expectOutput("-C late reps "+n.lastID("late"), 0, "is applied")

			n.expectOutput("-C late policy conflict notes aggregation", 0, "+ Protected *.md", "+ Conflicts in notes")
			n.expectOutput("-C hub policy restore", 0, "+ Protected *.md")
			var restoring struct{ ID objects.ID }
			n.must(json.Unmarshal([]byte(n.fvc("-C", "hub", "reps", "--json", n.lastID("hub"))), &restoring))
			n.signElsewhere("hub", objects.Header{Kind: objects.KindEndorse, Target: restoring.ID}, objectio.Memory{})
			n.expectOutput("-C hub verify", 0, "All is well")
			n.expectOutput("-C hub policy", 0, "Protected *.md", "!decoded")
			n.expectOutput("-C hub policy restore", 1, "would change nothing")
			n.expectOutput("-C hub endorse "+pending, 0, "is applied")
		})
	}
}

func TestAHubEndorsesNoRulesThatItCannotRead(t *testing.T) {
	n := newNetwork(t, "--mode", "private")
	n.fvc("key", "new", "bob")
	n.fvc("-C", "hub", "--as", "default", "policy", "add-member", "bob")
	n.fvc("-C", "hub", "--as", "bob", "policy", "protect", "*.md", "--endorser", "bob")
	n.fvc("clone", "--bare", "hub", "relay")
	n.expectOutput("-C relay --as default endorse "+n.lastID("hub"), 1, "private", "--invitation")
	n.expectOutput("-C relay verify", 0, "All is well")

	n.fvc("-C", "hub", "--as", "default", "endorse", n.lastID("hub"))
	n.fvc("-C", "hub", "--as", "bob", "policy", "remove-member", "bob")
	n.expectOutput("-C relay pull", 0, "!decoded")
	n.expectOutput("-C relay --as default endorse "+n.lastID("hub"), 0, "in force")
}

func TestOnlyTheImportHasAnOrigin(t *testing.T) {
	n := newNetwork(t)
	importer, eve := objects.NewSigner([32]byte{1}), otherClient
	genesis := &objects.Genesis{
		Mode: objects.ModeOpen, Pioneers: []objects.Key{eve.Key()}, Rules: objects.DefaultRules(),
		Importer: importer.Key(), Imported: 2,
	}
	for _, folder := range []string{"wiki", "eve"} {
		r, err := repo.Create(filepath.Join(n.dir, folder), genesis, false, repo.Options{})
		n.must(err)
		n.must(r.Close())
	}
	claim := func(folder string, signer objects.Signer, name, path, origin string) {
		n.update(folder, func(tx *repo.Tx) error {
			_, _, err := authoring.Commit(tx, signer, query.Main(tx.Snapshot), authoring.CommitSpec{
				Edits: []authoring.Edit{{Path: path, Open: authoring.BytesOf([]byte("text\n"))}},
				Note:  objects.Note{Message: path, Name: name, Origin: &objects.Origin{Name: origin, Time: 1e9}},
			})
			return err
		})
	}
	claim("wiki", importer, "", "first", "Ada")
	claim("wiki", importer, "", "second", "Grace")
	// Eve's commit is the heavier branch, so it takes the place of the first imported one.
	claim("eve", eve, "eve", "by-eve", "Posed")
	n.fvc("-C", "wiki", "pull", "../eve")
	n.update("wiki", func(tx *repo.Tx) error {
		_, err := authoring.Cast(tx, eve, authoring.Vote{Kind: objects.KindVouch, Payee: importer.Key(), Amount: 5})
		return err
	})
	claim("wiki", importer, "ivan", "by-ivan", "Posed")
	claim("wiki", objects.NewSigner([32]byte{2}), "stranger", "proposed", "Posed")

	by := " (imported by " + importer.Key().Short() + ")"
	n.expectOutput("-C wiki log", 0, "Ada"+by, "Grace"+by, "eve ("+eve.Key().Short(), "ivan (", "!Posed")
	n.expectOutput("-C wiki log --json", 0, "Ada", "Grace", "!Posed")
	n.expectOutput("-C wiki log --author Posed", 0, "!by-")
	n.expectOutput("-C wiki log --until 2002-01-01", 0, "first", "second", "!by-")
	n.expectOutput("-C wiki show", 0, "ivan (", "!Posed")
	n.expectOutput("-C wiki proposals", 0, "stranger (", "!Posed")
	n.expectOutput("-C wiki reps", 0, "eve (", "ivan (", "!Posed")
	n.expectOutput("-C wiki blame by-eve", 0, "eve (", "!Posed", "!2001-")
	n.expectOutput("-C wiki blame --json by-ivan", 0, "ivan", "!imported")
	n.expectOutput("-C wiki blame --json second", 0, "Grace", `"imported": true`)
	n.fvc("-C", "wiki", "export", "../exported")
	if got := n.run("git", "-C", "exported", "log", "--format=%an"); got != "ivan\nGrace\nAda\neve\n" {
		t.Errorf("git's authors are %q", got)
	}
}
