package browser

import (
	"encoding/json"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"fvc/internal/repo"
)

func TestReview(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"Pia", "Judge"} {
		w.fvc("key", "new", name)
	}
	s := w.serve("--init", "wiki", "--as", "Pia")
	w.fvc("-C", "wiki", "--as", "Pia", "policy", "protect", "Home.md", "--endorser", "Pia", "--endorser", "Judge")
	pia, judge, reader := w.newTab().operate(s), w.newTab(), w.newTab()
	judge.open(s.url+"/key").pick("[type=file]", filepath.Join(w.dir, "home", "keys", "Judge")).click("Import").
		sees("The key is imported")

	t.Log("An edit to a protected page shows once both endorsers have signed.")
	pia.sees("protected").click("Edit").sees("This page is protected").replace("Anyone", "Everyone").click("Save").
		sees("enough others endorse it", "0 of 2 endorsements")
	pia.click("Endorse").sees("cannot be changed").click("Endorse").
		sees("It still waits for others.", "1 of 2 endorsements").lacks(">Endorse<")
	reader.open(s.url).sees("Anyone can edit").click("protected").sees("1 of 2 endorsements", "Everyone").
		lacks(">Endorse<")
	judge.open(s.url).click("Review 1").click("Endorse").sees("cannot be changed").click("Endorse").
		sees("It has passed.", "Nothing is waiting")
	reader.open(s.url).sees("Everyone can edit")

	t.Log("One rejection puts the quorum out of reach.")
	pia.open(s.url+"/edit/Home.md").replace("Everyone", "Nobody").click("Save").sees("0 of 2 endorsements")
	judge.open(s.url+"/review").click("Reject").sees("cannot be changed").click("Reject").
		sees("It is dropped.", "Nothing is waiting")
	reader.open(s.url).sees("Everyone can edit").click("History").sees("dropped")
}

// lie makes a new clone sign two statements with one counter, and send both to its origin.
func (w *world) lie(clone string, flags ...string) {
	w.Helper()
	flags = append([]string{"-C", clone}, flags...)
	w.fvc(append(flags, "push")...)
	w.write(clone+"/Notes.md", "Nothing to see.\n")
	w.fvc(append(flags, "commit", "-A", "-m", "Add notes")...)
	r, err := repo.Open(filepath.Join(w.dir, clone), repo.Options{})
	w.must(err)
	w.must(r.Update(func(tx *repo.Tx) error { return tx.SetRecord("sync/statement", nil) }))
	w.must(r.Close())
	push := w.command(append(flags, "push")...)
	if out, _ := push.CombinedOutput(); !strings.Contains(string(out), "fvc peers renew") {
		w.Fatalf("the liar was not caught: %s", out)
	}
}

func TestPeersAndEvidence(t *testing.T) {
	w := newWorld(t)
	s := w.serve("--init", "wiki")
	w.fvc("clone", s.url, "liar")
	w.lie("liar")

	t.Log("An exposed node is shown with a proof that can be checked offline.")
	me := w.newTab().open(s.url+"/peers").sees("exposed", "two different statements").lacks("Nobody has been caught")
	me.click("why").await(`document.querySelector(":target")?.innerText.includes("Against the node")`)
	response, err := http.Get(me.eval(`document.querySelector(":target .button").href`))
	w.must(err)
	defer response.Body.Close()
	proof, err := io.ReadAll(response.Body)
	w.must(err)
	verdict := w.fvc("evidence", "verify", w.write("proof", string(proof)))
	if !strings.Contains(verdict, "two different statements") {
		t.Errorf("the download proves %q", verdict)
	}

	t.Log("So is a key that endorses two commits that conflict.")
	w.fvc("key", "new", "other")
	w.fvc("-C", "wiki", "policy", "protect", "Home.md", "--endorser", "default", "--endorser", "other")
	clones := []string{"a", "b"}
	for _, clone := range clones {
		w.fvc("clone", s.url, clone)
		w.write(clone+"/Home.md", clone+"\n")
		var made struct{ ID string }
		w.must(json.Unmarshal([]byte(w.fvc("-C", clone, "commit", "--json", "-m", clone)), &made))
		w.fvc("-C", clone, "endorse", made.ID)
	}
	for _, clone := range clones {
		w.fvc("-C", clone, "sync")
	}
	me.open(s.url+"/peers").sees("Against the endorser", "They endorsed both")
}
