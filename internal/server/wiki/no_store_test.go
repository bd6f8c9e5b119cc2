package wiki_test

import (
	"net/http"
	"testing"

	"fvc/internal/server/wiki"
)

func TestNoResponseOfAPrivateWikiMayBeStored(t *testing.T) {
	s := newSite(t, func(c *wiki.Config) { c.OperatorOnly = true })
	id := s.commit("Home.md", "secret\n", "i.png", "\x00")
	check := func(r response) {
		if got := r.Header().Get("Cache-Control"); got != "no-store" {
			t.Errorf("%s (status %d) has Cache-Control %q", r.url, r.Code, got)
		}
	}
	operator := s.newOperator()
	stranger := &visitor{site: s, header: http.Header{"Host": {"other.example"}}}
	for _, v := range []*visitor{operator, s.visitor, stranger} {
		s.crawl(v, check, "/", "/raw/Home.md", "/raw/i.png", "/commit/"+id.String()+"/i.png", "/recent.atom",
			"/search?q=secret", "/nowhere", "/wiki//Home", "/new?name=a", "/operator", "/robots.txt")
		check(v.post("/api/preview/a.md", fields{"text": "[[Home]]"}))
		check(v.post("/api/prepare/save/a.md", nil))
	}
}
