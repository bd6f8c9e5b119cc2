package wiki_test

import (
	"net/http"
	"testing"

	"fvc/objects"
)

func newCarefulSite(t *testing.T) *site {
	s := newSiteOn(t, false, func(g *objects.Genesis) { g.Format = objects.Format2 })
	s.commit("app.py", "a\nb\n", "page.md", "a\nb\n")
	return s
}

func TestASaveNextToAnotherCollidesOnlyInCode(t *testing.T) {
	s := newCarefulSite(t)
	code, prose := s.pioneer.open("app.py"), s.pioneer.open("page.md")
	s.commit("app.py", "A\nb\n", "page.md", "A\nb\n")
	code.replace("b", "B").save().is(http.StatusConflict)
	prose.replace("b", "B").save().is(http.StatusOK)
	s.expectFile("app.py", "A\nb\n")
	s.expectFile("page.md", "A\nB\n")
}

func TestTheResolverMarksNeighbouringChangesToCode(t *testing.T) {
	s := newCarefulSite(t)
	ann := s.newMember("ann")
	start := must(s.repo.Snapshot())
	s.writeAt(start, s.pioneer, nil, "app.py", "A\nb\n")
	fork := s.writeAt(start, ann, nil, "app.py", "a\nB\n")
	s.pioneer.get("/resolve/" + fork.String()).match(`(main\nA\nb\n=======\na\nB\n)`)
}
