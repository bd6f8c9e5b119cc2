package repo

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"fvc/internal/worktree"
)

// No write to the disk lies between the reading of a file and the staging of what
// replaces it, so only a test from inside can save it then.
func TestSaveAfterAFileWasReadStays(t *testing.T) {
	for name, read := range map[string]func(w *Work, past Outlook) (install func() error){
		"checkout": func(w *Work, past Outlook) func() error {
			to, deltas, err := w.deltasTo(past)
			mustSucceed(t, err)
			p, err := w.planMove(to, deltas, carrying)
			mustSucceed(t, err)
			return func() error { return w.install(p.sorted(), func() error { return nil }) }
		},
		"stash": func(w *Work, _ Outlook) func() error {
			changes, _, err := w.Changes(nil, SkipUntracked)
			mustSucceed(t, err)
			_, taken, err := w.composeStash(changes)
			mustSucceed(t, err)
			return func() error { return w.clearStashed(changes, taken) }
		},
	} {
		r := newFuzzRepo(t, t.TempDir())
		page := filepath.Join(r.root, "page")
		save := func(text string) { mustSucceed(t, os.WriteFile(page, []byte(text), 0o666)) }
		err := r.Update(func(tx *Tx) error {
			w, err := tx.Work()
			mustSucceed(t, err)
			var past Outlook
			for _, text := range []string{"first\nb\nc\n", "second\nb\nc\n"} {
				save(text)
				past = w.base
				_, err := w.Commit(Author{Signer: fuzzPioneer}, CommitOptions{Message: text, All: true})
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
