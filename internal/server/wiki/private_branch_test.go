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

func TestACommitOfAPrivateBranchIsNotServed(t *testing.T) {
	s := newSite(t)
	shared := s.commit("a.md", "one\n")
	var private *objects.Operation
	if err := s.repo.Update(func(tx *repo.Tx) (err error) {
		if err := authoring.StartPrivateBranch(tx, "idea"); err != nil {
			return err
		}
		private, _, err = authoring.Commit(tx, s.pioneer, query.Main(tx.Snapshot),
			authoring.CommitSpec{Links: merge.Shape{Branch: "idea"}, Note: objects.Note{Message: "classified"}})
		return err
	}); err != nil {
		t.Fatal(err)
	}
	s.get("/commit/" + shared.String()).is(http.StatusOK)
	s.get("/commit/" + private.ID.String()).is(http.StatusNotFound)
}
