package wiki_test

import (
	"net/http"
	"testing"

	"fvc/objects"
)

func TestLikeOfAStackedEditWarns(t *testing.T) {
	for advice, upgrade := range map[string]bool{"welcome them all, oldest first": false, "Accept publishes": true} {
		t.Run(advice, func(t *testing.T) {
			s := newSite(t)
			s.commit("page.md", "one\n\ntwo\n")
			member, stranger := s.newMember("member"), s.newVisitor("stranger")
			if upgrade {
				s.upgrade()
			}
			first := stranger.open("page.md").replace("one", "uno").save().id()
			second := stranger.open("page.md").replace("two", "dos").save().id()

			member.get("/commit/"+second.String()).
				has("welcoming it would leave out", "/commit/"+first.String(), advice, "data-sign data-confirm")
			member.get("/proposals").has("welcoming it would leave out")
			member.prepare("vote?quote=1", fields{"kind": "like", "amount": "1", "target": second.String()}).
				is(http.StatusOK).has("leaves out 1 earlier edit", advice)

			member.get("/commit/" + first.String()).lacks("leave out")
			member.vote("like", first, "1")
			member.get("/commit/" + second.String()).lacks("leave out")
		})
	}
}

func TestAcceptOfAStackThatWouldLoseSaysSoFirst(t *testing.T) {
	s := newSite(t).upgrade()
	s.commit("page.md", "one\n", "other.md", "two\n")
	stranger := s.newVisitor("stranger")
	stranger.open("page.md").replace("one", "uno").save().id()
	top := stranger.open("other.md").replace("two", "dos").save().id()
	reviewer := s.trust(objects.KindTrust, s.newVisitor("reviewer"))
	reviewer.prepare("accept?quote=1", reviewer.acceptForm(top)).is(http.StatusOK).has("This publishes 2 edits")

	rival := s.commit("page.md", "eins\n")
	reviewer.prepare("accept?quote=1", reviewer.acceptForm(top)).is(http.StatusOK).
		has("set aside in a fork", rival.Short(), "page.md")
}
