package wiki_test

import (
	"net/http"
	"strings"
	"testing"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func TestUndoSparesAVisitorsProposal(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\n")
	essay := s.newVisitor("ann").open("essay.md").replace("", "long").save().has("proposal").id()
	err := s.repo.Update(func(tx *repo.Tx) error {
		_, _, err := must(workcopy.Open(tx)).Undo(s.pioneer.Key())
		return err
	})
	if err == nil || !strings.Contains(err.Error(), essay.Short()) {
		t.Fatalf("the undo gave %v", err)
	}
	s.pioneer.vote("like", essay, "1").is(http.StatusOK)
	s.expectState(essay, query.StateApplied)
}
