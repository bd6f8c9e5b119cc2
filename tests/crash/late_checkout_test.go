package crash

import (
	"os"
	"strings"
	"testing"

	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func TestACheckoutNamesWhatASaveKeptOut(t *testing.T) {
	s := scenario{prepare: pulledNews, command: func(w *world) error {
		return w.here.work(func(_ *repo.Tx, work *workcopy.WorkingCopy) error {
			moved, err := work.Follow(alice.Key())
			if err != nil {
				return err
			}
			return moved.Unwritten
		})
	}}
	atEachStep(t, s, onceStaged(whileHolds("page", firstPage, savePage(lateSave))), func(w *world, err error) {
		if page := w.here.files()["page"]; err == nil || !strings.Contains(err.Error(), `"page"`) || page != lateSave {
			w.Fatalf("the error is %v, and the page holds %q", err, page)
		}
	})
}

func TestAFileDeletedBeforeItSwapsNamesStaysDeleted(t *testing.T) {
	removePage := func(w *world) error { return os.Remove(w.here.path("page")) }
	beforeAnyChange := whileHolds("old/gone", "gone\n", removePage)
	atEachStep(t, scenario{prepare: pulledRenames, command: checkout}, beforeAnyChange, func(w *world, err error) {
		if got := w.here.files(); got["long"] == firstPage || err == nil && got["page"] != w.far.files()["page"] {
			w.Fatalf("it ends with %.30q, after the error %v", got, err)
		}
	})
}
