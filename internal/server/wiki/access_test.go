package wiki_test

import (
	"net/http"
	"strings"
	"testing"

	"fvc/internal/query"
	"fvc/internal/server/wiki"
)

// newOperator opens the operator's link.
func (s *site) newOperator() *visitor {
	_, token, _ := strings.Cut(s.wiki.OperatorLink(), "#")
	r := s.post("/api/operator", fields{"token": token}).is(http.StatusOK)
	s.post("/api/operator", fields{"token": token}).is(http.StatusForbidden)
	cookie, _, _ := strings.Cut(r.Header().Get("Set-Cookie"), ";")
	operator := s.newVisitor("pioneer")
	operator.header = http.Header{"Cookie": {cookie}, "Fvc-Operator": {r.reply().Secret}}
	return operator
}

func TestOnlyTheOperatorUsesTheLocalKey(t *testing.T) {
	s := newSite(t)
	s.post("/api/operator", fields{"token": ""}).is(http.StatusForbidden)
	operator := s.newOperator()
	offer := operator.prepare("save/a.md", fields{"text": "text"}).reply()
	unsigned := fields{"token": offer.Token}

	s.post("/api/submit", unsigned).is(http.StatusForbidden)
	s.newVisitor("ann").submit(offer).is(http.StatusBadRequest).has("signature is wrong")
	for _, only := range []string{"Cookie", "Fvc-Operator"} {
		half := &visitor{site: s, header: http.Header{only: operator.header[only]}}
		half.post("/api/submit", unsigned).is(http.StatusForbidden)
	}
	s.expectState(operator.post("/api/submit", unsigned).id(), query.StateApplied)
	operator.post("/api/submit", unsigned).is(http.StatusBadRequest)
	s.expectFile("a.md", "text\n")

	proposal := s.newVisitor("ann").open("b.md").replace("", "junk").save().id()
	s.post("/api/drop/"+proposal.String(), nil).is(http.StatusForbidden)
	operator.post("/api/drop/"+proposal.String(), nil).is(http.StatusOK)
	s.get("/proposals").has("Nothing is waiting")

	operator.get("/").has("data-operator")
	operator.post("/api/leave", nil).is(http.StatusOK)
	operator.get("/").lacks("data-operator")
}

func TestOriginAndHostAreChecked(t *testing.T) {
	s := newSite(t, func(c *wiki.Config) { c.Hosts = []string{"wiki.example"} })
	for _, c := range []struct {
		host, origin, fetchSite string
		want                    int
	}{
		{host, "http://" + host, "same-origin", http.StatusOK},
		{"Wiki.Example", "https://wiki.example", "", http.StatusOK},
		{"[::1]:8330", "http://[::1]:8330", "", http.StatusOK},
		{host, "https://wiki.example", "same-origin", http.StatusOK},
		{host, "", "", http.StatusForbidden},
		{host, "null", "", http.StatusForbidden},
		{host, "http://other.example", "", http.StatusForbidden},
		{host, "http://127.0.0.1:9999", "same-site", http.StatusForbidden},
		{"other.example:8330", "http://other.example:8330", "same-origin", http.StatusMisdirectedRequest},
	} {
		v := &visitor{
			site: s, header: http.Header{"Host": {c.host}, "Origin": {c.origin}, "Sec-Fetch-Site": {c.fetchSite}},
		}
		if got := v.post("/api/preview/a.md", fields{"text": "a"}).Code; got != c.want {
			t.Errorf("%+v gives %d", c, got)
		}
	}
}

func TestVisitorsWordsAreNeverMarkup(t *testing.T) {
	s := newSite(t)
	const payload = `<x-bad a="b">`
	ann := s.newMember(payload)
	edit := ann.open(payload+".md").replace("", "# "+payload+"\n\n"+payload+"\n\n## "+payload+"\n## [["+payload+"]]\n")
	edit.form["message"] = payload + "\n\n" + payload
	edit.save().is(http.StatusOK)
	s.crawl(ann, func(r response) {
		if !strings.HasPrefix(r.url, "/raw/") &&
			!strings.Contains(r.lacks("<x-bad", `a="b"`).Header().Get("Content-Security-Policy"),
				"script-src 'self';") {
			t.Errorf("%s has no policy", r.url)
		}
	}, "/", "/search?q=%3Cx-bad+a=%22b%22%3E")

	s.commit("p.html", "<p>", "s.js", "1", "i.svg", "<svg/>")
	for path, want := range map[string]string{"p.html": "application/octet-stream", "s.js": "application/octet-stream",
		"i.svg": "image/svg+xml"} {
		h := s.get("/raw/" + path).is(http.StatusOK).Header()
		if h.Get("Content-Type") != want || !strings.Contains(h.Get("Content-Security-Policy"), "sandbox") ||
			h.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s is sent with %v", path, h)
		}
	}
	s.get("/wiki/p.html").has("&lt;p&gt;")
}

func TestReadOnly(t *testing.T) {
	s := newSite(t, func(c *wiki.Config) { c.ReadOnly = true })
	s.commit("Home.md", "[[missing]]\n")
	s.crawl(s.pioneer, func(r response) {
		if !strings.HasPrefix(r.url, "/assets/") {
			r.lacks("/edit/", "data-sign")
		}
	}, "/")
	s.pioneer.perform("save/b.md", fields{"text": "b"}).is(http.StatusForbidden).has("read-only")
}

func TestOperatorOnly(t *testing.T) {
	s := newSite(t, func(c *wiki.Config) { c.OperatorOnly = true })
	s.commit("Home.md", "secret\n")
	s.crawl(s.newOperator(), func(r response) {
		if !strings.HasPrefix(r.is(http.StatusOK).url, "/assets/") {
			s.pioneer.get(r.url).is(http.StatusForbidden).lacks("secret", "Garden")
		}
	}, "/")
	s.get("/operator").is(http.StatusOK).lacks("Garden")
}

func TestEveryLinkKeepsThePrefix(t *testing.T) {
	s := newSite(t, func(c *wiki.Config) { c.Prefix = "team" })
	id := s.commit("Home.md", "[[a]] ![i](i.png)\n")
	for _, url := range []string{"/", "/wiki/", "/recent", "/edit/Home.md", "/move/Home.md", "/history/Home.md",
		"/commit/" + id.String(), "/authors", "/graph", "/new"} {
		if page := s.pioneer.get(url).is(http.StatusOK).Body.String(); strings.Count(page,
			`="/`) != strings.Count(page, `="/team`) {
			t.Errorf("%s has a link without the prefix:\n%s", url, page)
		}
	}
	s.get("/robots.txt").has("Allow: /team/wiki/\n", "Disallow: /team/\n")
}

func TestBadInputIsTheVisitorsFault(t *testing.T) {
	s := newSite(t)
	id := s.commit("dir/a.md", "text\n")
	like := s.newMember("ann").vote("like", id, "1").id()
	check := func(r response) {
		if r.Code >= http.StatusInternalServerError {
			t.Errorf("%s gives status %d", r.url, r.Code)
		}
	}
	genesis := must(s.repo.Snapshot()).ID().String()
	for _, rest := range []string{"", "%00", "%ff", "%2e%2e/x", "a%2F%2Fb", ".fvc/store", "dir", "dir/", "dir/a.md/x",
		"f", strings.Repeat("x", 5000), genesis, like.String()} {
		for _, route := range strings.Fields(
			"wiki source raw history compare blame commit fork resolve author evidence edit move assets/1") {
			check(s.pioneer.get("/" + route + "/" + rest))
			check(s.pioneer.get("/" + route + "/dir/a.md?at=" + rest))
		}
		for _, route := range strings.Fields("search recent graph proposals new wiki/dir/ commit/" + id.String()) {
			check(s.get("/" + route + "?q=" + rest + "&path=" + rest + "&name=" + rest + "&skip=99999&before=1"))
		}
		for _, action := range strings.Fields("save rename delete upload revert resolve vote other") {
			check(s.pioneer.prepare(action+"/"+rest, fields{
				"text": "x", "target": rest, "fork": rest, "file": rest, "kind": "like", "amount": "1",
			}))
		}
		check(s.pioneer.prepare("rename/dir/a.md", fields{"to": rest}))
	}
	s.pioneer.prepare("save/.fvc/store", fields{"text": "x"}).is(http.StatusBadRequest)
	s.post("/api/prepare/save/a.md", fields{"author": "nobody"}).is(http.StatusBadRequest)
	s.post("/api/submit", fields{"token": "none"}).is(http.StatusConflict)
}
