package workcopy

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/lib/disk/disktest"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/objects"
)

// No write to the disk lies between the reading of a file and the staging of what
// replaces it, so only a test from inside can save it then.
func TestSaveAfterAFileWasReadStays(t *testing.T) {
	for name, read := range map[string]func(w *WorkingCopy, past repo.ViewSpec) (install func() error){
		"checkout": func(w *WorkingCopy, past repo.ViewSpec) func() error {
			to, deltas, err := w.deltasTo(past)
			mustSucceed(t, err)
			p, err := w.planCheckout(to, deltas, keepEdits)
			mustSucceed(t, err)
			return func() error { return w.install(p.sorted(), func() error { return nil }) }
		},
		"stash": func(w *WorkingCopy, _ repo.ViewSpec) func() error {
			changes, _, err := w.Changes(nil, SkipUntracked)
			mustSucceed(t, err)
			_, taken, err := w.composeStash(changes)
			mustSucceed(t, err)
			return func() error { return w.clearStashed(changes, taken) }
		},
	} {
		r := newRepo(t, t.TempDir())
		page := filepath.Join(r.Root(), "page")
		save := func(text string) { mustSucceed(t, os.WriteFile(page, []byte(text), 0o666)) }
		err := r.Update(func(tx *repo.Tx) error {
			w, err := Open(tx)
			mustSucceed(t, err)
			var past repo.ViewSpec
			for _, text := range []string{"first\nb\nc\n", "second\nb\nc\n"} {
				save(text)
				past = w.state.Base
				_, err := w.Commit(authoring.Author{Signer: pioneer}, CommitOptions{Message: text, All: true})
				mustSucceed(t, err)
			}
			save("second\nb\nedited\n")
			install := read(w, past)
			save("saved again\n")
			return install()
		})
		_, refused := errors.AsType[*worktree.ObstacleError](err)
		if text, _ := os.ReadFile(page); !refused || string(text) != "saved again\n" {
			t.Errorf("%s: %v, and the file holds %q", name, err, text)
		}
		mustSucceed(t, r.Close())
	}
}

var pioneer = objects.NewSigner([32]byte{1})

func mustSucceed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newRepo(t *testing.T, dir string) *repo.Repo {
	genesis := &objects.Genesis{
		Name: "notes", Mode: objects.ModeOpen, Pioneers: []objects.Key{pioneer.Key()}, Rules: objects.DefaultRules(),
	}
	r, err := repo.Create(dir, genesis, false, repo.Options{FS: disktest.Unsynced{}})
	mustSucceed(t, err)
	return r
}
