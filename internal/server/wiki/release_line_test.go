package wiki_test

import (
	"net/http"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

func TestACommitOnAReleaseLineSaysSo(t *testing.T) {
	s := newSite(t)
	start := s.commit("a.md", "one\n")
	var onLine *objects.Operation
	if err := s.repo.Update(func(tx *repo.Tx) (err error) {
		must(authoring.Upgrade(tx, s.pioneer))
		from := must(query.Locate(tx.Snapshot, start.String(), objects.Key{}))
		line := must(authoring.StartLine(tx, "<b>r1", from, s.pioneer.Key()))
		view := must(query.Open(tx.Snapshot, must(query.Present(tx.Snapshot, line, objects.Key{}))))
		onLine, _, err = authoring.Commit(tx, s.pioneer, view, authoring.CommitSpec{
			Links: merge.Shape{Branch: line.Branch},
			Edits: []authoring.Edit{{From: "a.md", Path: "a.md", Open: authoring.BytesOf([]byte("backported\n"))}},
		})
		return err
	}); err != nil {
		t.Fatal(err)
	}
	s.expectFile("a.md", "one\n")
	s.get("/commit/" + start.String()).has("prepare/revert")
	s.get("/commit/"+onLine.ID.String()).is(http.StatusOK).
		has("release line <bdi>&lt;b&gt;r1</bdi>", "backported").lacks("prepare/revert")
}
