package wiki_test

import (
	"net/http"
	"strings"
	"testing"

	"fvc/internal/authoring"
)

func TestTheResolverShowsWhatIsInTheWayOfAFile(t *testing.T) {
	for _, c := range []struct{ main, fork string }{{"d", "d/x.md"}, {"d/x.md", "d"}} {
		t.Run(c.fork, func(t *testing.T) {
			s := newSite(t)
			s.commit("f.md", "start\n")
			ann := s.newMember("ann")
			start := must(s.repo.Snapshot())
			s.writeAt(start, s.pioneer, nil, c.main, "main\n")
			fork := s.writeAt(start, ann, nil, c.fork, "fork\n")

			link := `In its way: <a href="/source/` + c.main + `">`
			s.get("/fork/"+fork.String()).has("which is taken on main", link)
			s.pioneer.get("/resolve/"+fork.String()).has(link, `value="replace"`)
			s.pioneer.resolve(fork, "replace")
			s.expectFile(c.fork, "fork\n")
			s.get("/source/" + c.main).is(http.StatusNotFound)
			s.get("/forks").has("No open forks")
		})
	}
}

func TestTheResolverChoosesNoNameInAdvance(t *testing.T) {
	s := newSite(t)
	s.commit("old.md", "start\n")
	ann := s.newMember("ann")
	start := must(s.repo.Snapshot())
	s.editAt(start, s.pioneer, authoring.Edit{From: "old.md", Path: "main.md"})
	fork := s.editAt(start, ann, authoring.Edit{From: "old.md", Path: "fork.md"})

	page := s.pioneer.get("/resolve/" + fork.String())
	page.has("was also renamed in the fork", "it gets the fork’s name")
	radio := page.match(`(<input type="radio" name="choice0" value="text"[^>]*>)`)
	if strings.Contains(radio, "checked") {
		t.Errorf("a choice is made in advance: %s", radio)
	}
}

func TestTheResolverOffersBothVersionsOfABinaryFile(t *testing.T) {
	s := newSite(t)
	s.commit("logo", "old\x00")
	ann := s.newMember("ann")
	start := must(s.repo.Snapshot())
	paint := func(content string) authoring.Edit {
		return authoring.Edit{From: "logo", Path: "logo", Open: authoring.BytesOf([]byte(content))}
	}
	s.editAt(start, s.pioneer, paint("main\x00"))
	fork := s.editAt(start, ann, paint("fork\x00"))

	page := s.pioneer.get("/resolve/" + fork.String())
	s.get(page.match(`href="([^"]+)">Main’s version`)).match(`^(main)\x00$`)
	s.get(page.match(`href="([^"]+)">The fork’s version`)).match(`^(fork)\x00$`)
	s.get("/fork/" + fork.String() + "?raw=other").is(http.StatusNotFound)
}
