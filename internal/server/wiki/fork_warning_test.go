package wiki_test

import (
	"net/http"
	"testing"

	"fvc/internal/query"
	"fvc/internal/repair"
	"fvc/objects"
)

// hideAndPurge hides a commit, and erases its text.
func (s *site) hideAndPurge(id objects.ID) {
	s.Helper()
	s.pioneer.vote("dislike", id, "3").is(http.StatusOK)
	must(repair.CollectGarbage(s.repo, true))
}

func TestMissingTextIsAdmitted(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\ntwo\n", "b.md", "bee\n")
	spam := s.newMember("ann").open("a.md").replace("one", "one\nSPAM").save().id()
	s.hideAndPurge(spam)
	const missing = "text is not on this node"
	s.get("/wiki/a").lacks(missing)
	s.pioneer.prepare("vote?quote=1", fields{"kind": "like", "target": spam.String(), "amount": "3"}).has(missing).
		lacks("show again")
	s.pioneer.vote("like", spam, "3").has(missing).lacks("shows again")
	for _, url := range []string{"/wiki/a", "/edit/a.md", "/history/a.md", "/recent", "/commit/" + spam.String()} {
		s.get(url).has(missing).lacks(">hidden<", ">Revert<")
	}
	s.get("/wiki/b").lacks(missing)

	saved := s.pioneer.open("a.md").replace("one", "one\nafter").save().has("Saved, but set aside in a fork.", missing)
	fork := "/fork/" + saved.id().String()
	saved.has(fork)
	s.expectState(saved.id(), query.StateConflict)
	s.get("/wiki/a").has(fork)
	for _, url := range []string{"/history/a.md", "/recent", "/forks", "/graph"} {
		s.get(url).has(fork + `">in a fork`).lacks(">hidden<")
	}
	s.crawl(s.pioneer, func(response) {}, "/")

	t.Log("A resolution would lose the edit. Hiding its rival again lets it in.")
	s.get(fork).has("cannot be resolved yet").lacks("/resolve/")
	s.get("/resolve/" + saved.id().String()).is(http.StatusConflict).has("is not on this node")
	s.pioneer.perform("resolve", fields{"fork": saved.id().String(), "choice0": "fork"}).is(http.StatusConflict).has(
		"is not on this node")
	s.pioneer.vote("dislike", spam, "1").has("is hidden")
	s.get("/raw/a.md").has("one\nafter\ntwo\n")
	s.get("/forks").has("No open forks")
}

func TestAPageWhoseTextIsAllMissingSaysSo(t *testing.T) {
	s := newSite(t)
	spam := s.newMember("ann").open("a.md").replace("", "SPAM").save().id()
	s.hideAndPurge(spam)
	s.pioneer.vote("like", spam, "3").is(http.StatusOK)
	s.get("/wiki/a").is(http.StatusNotFound).has("text is not on this node", spam.String())
}

func TestAnAuthorIsToldThatTheirProposalIsSetAside(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\ntwo\n")
	ann, bob := s.newVisitor("ann"), s.newVisitor("bob")
	anns, bobs := ann.open("a.md").replace("one", "ann's").save().id(),
		bob.open("a.md").replace("one", "bob's").save().id()
	ann.get("/wiki/a").has("You see your work").lacks("set aside")
	s.commit("a.md", "pioneer's\ntwo\n")
	ann.get("/wiki/a").has(anns.String() + `">It is set aside`).lacks("You see your work")
	ann.get("/commit/"+anns.String()).has("<ins>ann", "set aside in a fork")

	s.newMember("ann")
	ann.vote("like", anns, "1").has("paid for, but set aside", "/fork/"+anns.String()).lacks("published")
	s.pioneer.vote("like", bobs, "1").has("set aside in a fork", "/fork/"+bobs.String())
}

func TestPublishingIsOfferedOnlyToThoseWhoCanPay(t *testing.T) {
	s := newSite(t)
	ann := s.newVisitor("ann")
	id := ann.open("a.md").replace("", "text").save().id()
	for _, url := range []string{"/proposals", "/commit/" + id.String()} {
		ann.get(url).has("You have no rep").lacks("Publish with")
	}
	s.newMember("ann")
	ann.get("/proposals").has(`<button class="primary">Publish with`).lacks("You have no rep")
	ann.vote("like", id, "1").has("is published")
}
