package wiki_test

import (
	"net/http"
	"testing"

	"fvc/internal/query"
	"fvc/objects"
)

func (v *visitor) proposePage(name string) objects.ID {
	v.site.Helper()
	return v.open(name+".md").replace("", name).save().id()
}

func TestOnlyConfirmedProposalsAreDropped(t *testing.T) {
	s := newSite(t)
	operator, ann := s.newOperator(), s.newVisitor("ann")
	first, spam, good := ann.proposePage("First"), ann.proposePage("Spam"), ann.proposePage("Good")
	other := s.newVisitor("bob").proposePage("Other")
	ask := func() response { return operator.get("/drop/" + spam.String()).is(http.StatusOK) }
	answer := func(question response) response {
		confirmed := question.match(`"confirmed" value="(.*?)"`)
		return operator.post("/api/drop/"+spam.String(), fields{"confirmed": confirmed})
	}
	ann.get("/drop/" + spam.String()).is(http.StatusForbidden)
	question := ask().has("Create Spam", "Create Good", "Drop 2 proposals").lacks("Create First", "Create Other")

	late := ann.proposePage("Late")
	answer(question).is(http.StatusConflict).has("none is dropped")
	operator.post("/api/drop/"+spam.String(), fields{"confirmed": ""}).is(http.StatusConflict)
	operator.post("/api/drop/"+spam.String(), fields{"confirmed": "all"}).is(http.StatusBadRequest)
	s.get("/proposals").has("Create Spam", "Create Good", "Create Late")

	answer(ask().has("Create Late")).is(http.StatusOK).has("3 proposals are dropped", good.String(), late.String())
	s.get("/proposals").has("Create First", "Create Other").lacks("Create Spam", "Create Good", "Create Late")

	s.pioneer.vote("like", other, "1").is(http.StatusOK)
	ann.post("/api/fates", fields{"ids": first.String() + " " + good.String() + " " + other.String()}).
		has(first.String()+`":"waiting`, good.String()+`":"dropped`, other.String()+`":"admitted`)
}

func TestWelcomingAProposalSavesItFromADrop(t *testing.T) {
	s := newSite(t)
	operator, ann := s.newOperator(), s.newVisitor("ann")
	spam, good := ann.proposePage("Spam"), ann.proposePage("Good")
	confirmed := operator.get("/drop/" + spam.String()).match(`"confirmed" value="(.*?)"`)
	s.pioneer.vote("like", good, "1").is(http.StatusOK)
	operator.post("/api/drop/"+spam.String(), fields{"confirmed": confirmed}).is(http.StatusConflict).has(spam.Short())
	s.expectState(spam, query.StateBlocked)
	s.expectFile("Good.md", "Good\n")
}

func TestAProgramCanDropAWholeStack(t *testing.T) {
	s := newSite(t)
	ann := s.newVisitor("ann")
	spam, more := ann.proposePage("Spam"), ann.proposePage("More")
	s.newOperator().send(http.MethodPost, "/api/drop/"+spam.String(), "", nil).is(http.StatusOK).has(more.String())
	s.get("/proposals").has("Nothing is waiting")
}
