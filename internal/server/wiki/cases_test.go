package wiki_test

import (
	"net/http"
	"runtime"
	"strings"
	"testing"

	"fvc/internal/query"
	"fvc/internal/server/wiki/address"
)

func TestTwoSavesFromOneVersionAreMerged(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\ntwo\nthree\n")
	ann, bob := s.newMember("ann").open("a.md"), s.newMember("bob").open("a.md")
	ann.replace("one", "ONE").save().is(http.StatusOK)
	bob.replace("two", "TWO").save().is(http.StatusOK).has("merged")
	s.expectFile("a.md", "ONE\nTWO\nthree\n")
}

func TestACollisionCommitsNothingAndShowsBothTexts(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\ntwo\nthree\n")
	bob := s.newMember("bob").open("a.md").replace("one", "bob's")
	s.commit("a.md", "theirs\ntwo\nTHREE\n")
	before := must(s.repo.Snapshot()).Len()
	stale := bob.save().is(http.StatusConflict).reply().Stale
	if len(stale.Collisions) != 1 || stale.Collisions[0].Yours != "bob's\n" ||
		stale.Collisions[0].Theirs != "theirs\n" || must(s.repo.Snapshot()).Len() != before {
		t.Fatalf("the collision is %+v", stale)
	}
	bob.form["base"], bob.form["text"] = stale.Base, stale.Text
	bob.save().is(http.StatusOK)
	s.expectFile("a.md", "bob's\ntwo\nTHREE\n")
}

func TestASaveThatIsOvertakenWhileBeingSignedOpensNoFork(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\n", "b.md", "other\n")
	ann := s.newMember("ann")
	a, b := ann.open("a.md").replace("one", "ann's"), ann.open("b.md").replace("other", "OTHER")
	first, second := ann.prepare(a.action, a.form).reply(), ann.prepare(b.action, b.form).reply()
	s.commit("a.md", "pioneer's\n")
	if !ann.submit(first).is(http.StatusConflict).reply().Retry {
		t.Error("the browser is not told to prepare again")
	}
	id := ann.submit(second).id()
	s.expectState(id, query.StateApplied)
	if again := ann.submit(second).id(); again != id {
		t.Error("submitting twice made two commits")
	}
}

func TestASaveFollowsARenameAndNoticesADeletion(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\n", "c.md", "two\n")
	renamed, deleted := s.pioneer.open("a.md").replace("one", "ONE"), s.pioneer.open("c.md").replace("two", "TWO")
	s.pioneer.perform("rename/a.md", fields{"to": "b"}).is(http.StatusOK)
	s.pioneer.perform("delete/c.md", fields{}).is(http.StatusOK)
	renamed.save().is(http.StatusOK).has("/wiki/b")
	s.expectFile("b.md", "ONE\n")
	deleted.form["base"] = deleted.save().is(http.StatusConflict).has("deleted").reply().Stale.Base
	deleted.save().is(http.StatusOK)
	s.expectFile("c.md", "TWO\n")
}

func TestAwkwardNames(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{"C++", "%", "50% off?", "München", "日本語", "C#", "a&amp;b", "%41", "dir/$"} {
		s.commit("Home.md", "[["+name+"]]\n")
		url := s.get("/").match(`<a href="([^"]*)" class="missing"`)
		s.get(url).is(http.StatusNotFound).has("Create it")
		s.pioneer.open(name+".md").replace("", "first\n").save().is(http.StatusOK)
		s.pioneer.open(name+".md").replace("first", "second").save().is(http.StatusOK)
		s.get("/").lacks("missing")
		page := s.get(url).is(http.StatusOK).has("second", `href="/wiki/Home"`)
		history := s.get(page.match(`href="(/history/[^"]*)"`)).is(http.StatusOK).has("Create ", "Edit ")
		s.get(history.match(`.*href="([^"]*\?at=[^"]*)"`)).is(http.StatusOK).has("first", "old version")
		s.get(history.match(`href="([^"]*\?path=[^"]*)"`)).is(http.StatusOK).has("<del>first</del>",
			"<ins>second</ins>")
		s.get(page.match(`href="(/blame/[^"]*)"`)).is(http.StatusOK).has("second")
		if runtime.GOOS != "windows" {
			s.expectFile(name+".md", "second\n")
		}
	}
}

func TestNamesThatAURLWouldLose(t *testing.T) {
	s := newSite(t)
	for _, path := range []string{"d/..md", "d/...md", "d/.md", "d/[[.md", "d/x.md.md"} {
		s.commit(path, "I am "+address.Escape(path))
		s.get(address.Root("").Page(path)).is(http.StatusOK).has("I am " + address.Escape(path))
	}
}

func TestRelativeLinksAreTheSameInThePreview(t *testing.T) {
	s := newSite(t)
	const text = "[b](b.md) [up](../top.md#x) [[b]] [[top]] ![i](img/i.png) `[[1]]` [gone](/no)\n"
	s.commit("dir/a.md", text, "dir/b.md", "b\n", "top.md", "top\n", "dir/img/i.png", "\x89PNG\x00")
	preview := s.post("/api/preview/dir/a.md", fields{"text": text}).is(http.StatusOK).reply().HTML
	s.get("/wiki/dir/a").has(preview, `<a href="/wiki/dir/b">b</a>`, `href="/wiki/top#x"`,
		`<a href="/wiki/top">top</a>`,
		`src="/raw/dir/img/i.png"`, "<code>[[1]]</code>",
		`href="/wiki/no" title="This page does not exist yet" class="missing"`)
	s.get("/wiki/top").has(`href="/wiki/dir/a"`)
	s.get("/wiki/dir/img/i.png").has(`href="/wiki/dir/a"`)
	s.commit("dir/top.md", "nearer\n", "dir/a.md", "[[top]]\n")
	s.get("/wiki/top").lacks(`href="/wiki/dir/a"`)
}

func utf16(text string) string {
	encoded := "\xff\xfe"
	for _, r := range text {
		encoded += string([]byte{byte(r), byte(r >> 8)})
	}
	return encoded
}

func TestAnEditKeepsTheEncodingAndTheLineEnds(t *testing.T) {
	s := newSite(t)
	same := func(text string) string { return text }
	for name, encode := range map[string]func(string) string{
		"plain":  same,
		"crlf":   strings.NewReplacer("\n", "\r\n").Replace,
		"cr":     strings.NewReplacer("\n", "\r").Replace,
		"mixed":  strings.NewReplacer("e\n", "e\r\n").Replace,
		"bom":    func(text string) string { return "\xef\xbb\xbf" + text },
		"matter": func(text string) string { return "---\nlayout: secret\n---\n" + text },
		"utf16":  utf16,
		"latin1": strings.NewReplacer("ü", "\xfc", "ß", "\xdf").Replace,
		"stray":  strings.NewReplacer("end", "end\xff").Replace,
	} {
		s.commit(name+".md", encode("# Grüße\n\n## Süden\n\nold\n\n## Ost\n\nend"))
		s.get("/wiki/"+name).has(`id="grüße">Grüße</h1>`, `id="süden"`, `href="#s%c3%bcden"`).lacks("secret", "\ufeff")
		for _, url := range []string{"/wiki/" + name, "/edit/" + name + ".md"} {
			if warns := strings.Contains(s.get(url).Body.String(), "Windows-1252"); warns != (name == "latin1") {
				t.Errorf("whether %s says that its encoding is a guess is %v", url, warns)
			}
		}
		if name != "utf16" { // which changes as a whole
			s.get("/blame/"+name+".md").has(">## Süden</li>", ">old</li>")
		}
		s.pioneer.open(name+".md").replace("old", "new\nmüd").save().is(http.StatusOK)
		s.expectFile(name+".md", encode("# Grüße\n\n## Süden\n\nnew\nmüd\n\n## Ost\n\nend"))
	}
}

func TestARenamedPageRedirects(t *testing.T) {
	s := newSite(t)
	s.commit("Old.md", "text\n", "Home.md", "[[Old]]\n")
	s.pioneer.perform("rename/Old.md", fields{"to": "Home"}).is(http.StatusConflict).has("exists already")
	s.pioneer.perform("rename/Old.md", fields{"to": "Middle"}).is(http.StatusOK)
	s.pioneer.perform("rename/Middle.md", fields{"to": "dir/New"}).is(http.StatusOK)
	s.get("/wiki/Old").leadsTo("/wiki/dir/New")
	s.get("/wiki/Middle").leadsTo("/wiki/dir/New")
	s.get("/wiki/dir/New.md").leadsTo("/wiki/dir/New")
	s.get("/wiki/dir").leadsTo("/wiki/dir/")
	s.get("/").lacks("missing")
	s.get("/wiki/dir/New").has(`href="/wiki/Home"`)
	s.get("/history/dir/New.md").has("From the command line", "/wiki/Old?at=")
	s.commit("Old.md", "another\n")
	s.get("/wiki/Old").is(http.StatusOK).has("another")
}

func TestAKeptPageIsNeverStale(t *testing.T) {
	s := newSite(t)
	first := s.commit("a.md", "old [[b]]\n")
	s.get("/wiki/a").has("old", `class="missing"`)
	ann := s.newVisitor("ann")
	ann.open("b.md").replace("", "proposed").save().is(http.StatusOK)
	ann.get("/wiki/a").lacks(`class="missing"`)
	s.get("/wiki/a").has(`class="missing"`)
	s.commit("b.md", "there\n")
	s.get("/wiki/a").lacks(`class="missing"`)
	s.pioneer.open("a.md").replace("old", "fresh").save().is(http.StatusOK)
	s.get("/wiki/a?at=" + first.String()).lacks("fresh")
	s.get("/wiki/a").has("fresh")
	s.pioneer.perform("delete/b.md", fields{}).is(http.StatusOK)
	s.get("/wiki/a").has(`class="missing"`)
}
