package wiki_test

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func TestANewcomerSeesStacksAndPaysForProposals(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\n")
	ann := s.newVisitor("ann")
	first := ann.open("a.md").replace("one", "uno").save().has("proposal").id()
	second := ann.open("a.md").replace("uno", "uno\ndos").save().id()
	ann.get("/wiki/a").has("dos", "2 of your edits await")
	ann.get("/history/a.md").has("awaits a welcome")
	ann.get("/recent").has("awaits a welcome")
	s.get("/wiki/a").lacks("uno")
	s.get("/proposals").has("<ins>uno</ins>", "dos", "1 earlier proposal", "Welcome for 1 rep")
	s.expectFile("a.md", "one\n")

	s.pioneer.vote("like", first, "1").has("Welcomed")
	s.expectFile("a.md", "uno\n")
	s.expectState(second, query.StateBlocked)
	s.now.Add(2 * 24 * 60 * 60)
	ann.get("/wiki/a").has("Publish with 1 rep")
	third := ann.open("a.md").replace("dos", "dos\ntres").save().id()
	s.expectState(second, query.StateApplied)
	s.expectState(third, query.StateApplied)
	s.expectFile("a.md", "uno\ndos\ntres\n")
	s.get("/author/"+ann.Key().String()).is(http.StatusOK).has("Was liked", "Deposit for a commit",
		"Reward for a ripe commit", `class="line"`)
	s.get("/authors").has("ann", "pioneer")
}

func TestOneRepPaysForOneProposal(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\n")
	ann := s.newVisitor("ann")
	first := ann.open("a.md").replace("one", "uno").save().id()
	second := ann.open("a.md").replace("uno", "dos").save().id()
	s.pioneer.vote("like", first, "1").is(http.StatusOK)
	s.commit("b.md", "This returns her deposit.\n")
	ann.get("/wiki/a").has("1 rep<")
	ann.open("a.md").replace("dos", "tres").save().is(http.StatusOK)
	ann.get("/wiki/a").has("tres", "Your edit awaits")
	s.expectState(second, query.StateApplied)
}

func TestAProposalCanBeJudgedBeforeItIsWelcomed(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\n")
	ann := s.newVisitor("ann")
	ann.perform("upload/i.png", fields{"image": "\x89PNG\x00picture"}).is(http.StatusOK)
	ann.perform("upload/big.png", fields{"image": strings.Repeat("\x00", 200<<10)}).
		is(http.StatusRequestEntityTooLarge).has("128 KiB")
	ann.open("a.md").replace("one", "ann's").save().is(http.StatusOK)
	s.commit("a.md", "pioneer's\n")
	queue := s.get("/proposals").has("opens a fork")
	s.get(queue.match(`<img src="(/commit/[^"]*)"`)).is(http.StatusOK).has("picture")
	s.get("/raw/i.png").is(http.StatusNotFound)
	ann.get("/raw/i.png").has("picture")
}

func TestAVoteSaysItsCostFirst(t *testing.T) {
	s := newSite(t)
	id := s.newMember("ann").open("a.md").replace("", "text").save().id()
	vote := fields{"kind": "dislike", "target": id.String(), "amount": "3"}
	s.pioneer.prepare("vote?quote=1", vote).has("costs 3 of your 25 reps", "takes 3 from ann",
		"will be hidden").lacks("token")
	s.newVisitor("nobody").prepare("vote?quote=1", vote).is(http.StatusConflict).has("you have 0")
	s.expectState(id, query.StateApplied)
}

// crawl follows every link within the wiki from some pages, and visits each reply.
func (s *site) crawl(v *visitor, visit func(response), urls ...string) {
	seen := map[string]bool{}
	for i := 0; i < len(urls); i++ {
		if seen[urls[i]] {
			continue
		}
		seen[urls[i]] = true
		r := v.get(urls[i])
		visit(r)
		if r.Code >= http.StatusInternalServerError {
			s.Errorf("%s gives status %d", r.url, r.Code)
		}
		for _, rest := range strings.Split(r.Body.String(), ` href="/`)[1:] {
			link, _, _ := strings.Cut(rest, `"`)
			link, _, _ = strings.Cut(strings.ReplaceAll(link, "&amp;", "&"), "#")
			urls = append(urls, "/"+link)
		}
	}
}

func TestHiddenTextShowsNowhere(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\ntwo\n", "b.md", "bee\n")
	vandal, ann := s.newMember("SPAMMER"), s.newVisitor("ann")
	edit := vandal.open("a.md").replace("one", "SPAM [[b]]\nSPAM")
	edit.form["message"] = "SPAM"
	ids := []objects.ID{edit.save().id(), vandal.open("SPAM.md").replace("", "SPAM").save().id()}
	s.pioneer.open("a.md").replace("SPAM\ntwo", "repaired\nTWO").save().is(http.StatusOK)
	stale := ann.open("a.md").replace("TWO", "TWO\nthree")
	ann.open("a.md").replace("SPAM [[b]]", "mended").save().is(http.StatusOK)
	s.get("/search?q=spam").has("2 pages")
	s.get("/wiki/b").has(`href="/wiki/a"`)

	for _, id := range ids {
		s.pioneer.vote("dislike", id, "3").has("is hidden")
	}
	for _, v := range []*visitor{s.visitor, ann} {
		s.crawl(v, func(r response) { r.lacks("SPAM") }, "/", "/search?q=spam", "/wiki/a?at="+ids[0].String(),
			"/edit/a.md?at="+ids[0].String(),
			"/raw/a.md?at="+ids[0].String(), "/compare/a.md?at="+ids[0].String(), "/commit/"+ids[0].String()+"/a.md")
	}
	stale.save().lacks("SPAM")
	s.get("/search?q=spam").has("0 pages")
	s.get("/wiki/b").lacks(`href="/wiki/a"`)
	s.get("/hidden").has(ids[0].String(), "Like it back")

	s.pioneer.vote("like", ids[1], "3").has("shows again")
	s.get("/search?q=spam").has("1 page ")
}

// collide commits two versions of a file, neither aware of the other, and
// returns the address of the fork.
func (s *site) collide(ours, theirs authoring.Edit) string {
	ann := s.newMember("ann")
	before := must(s.repo.Snapshot())
	prepare := func(v *visitor, edit authoring.Edit) *authoring.Prepared {
		return must(authoring.PrepareCommit(before, v.Key(), nil, query.Main(before),
			authoring.CommitSpec{Edits: []authoring.Edit{edit}}))
	}
	for v, p := range map[*visitor]*authoring.Prepared{s.pioneer: prepare(s.pioneer, ours), ann: prepare(ann, theirs)} {
		p.Header.Sequence = 1
		must(0, s.repo.Update(func(tx *repo.Tx) error {
			_, err := tx.Receive(repo.Batch{
				Operations: []*objects.Operation{must(objects.Sign(p.Header, tx.ID(), v))}, Content: p.Content,
			})
			return err
		}))
	}
	return s.get("/forks").match(`href="/fork/(\w+)"`)
}

func TestForksAreResolved(t *testing.T) {
	write := func(from, path, text string) authoring.Edit {
		return authoring.Edit{From: from, Path: path, Open: authoring.BytesOf([]byte(text))}
	}
	for name, c := range map[string]struct {
		ours, theirs       authoring.Edit
		choice, path, want string
	}{
		"combined": {
			write("a.md", "a.md", "ours\r\ntwo\r\n"), write("a.md", "a.md", "theirs\r\ntwo\r\n"), "text", "a.md",
			"both\r\ntwo\r\n",
		},
		"main kept": {
			write("a.md", "a.md", "ours\n"), write("a.md", "a.md", "theirs\n"), "main", "a.md", "ours\n",
		},
		"deleted on main": {
			authoring.Edit{From: "a.md"}, write("a.md", "a.md", "theirs\n"), "fork", "a.md", "theirs\n",
		},
		"deleted in fork": {write("a.md", "a.md", "ours\n"), authoring.Edit{From: "a.md"}, "main", "a.md", "ours\n"},
		"two new files":   {write("", "n.md", "ours\n"), write("", "n.md", "theirs\n"), "text", "n.md", "both\ntwo\n"},
		"two renames": {
			authoring.Edit{From: "a.md", Path: "b.md"}, authoring.Edit{From: "a.md", Path: "c.md"}, "fork", "c.md",
			"one\r\ntwo\r\n",
		},
		"two images": {
			write("", "i.png", "\x00ours"), write("", "i.png", "\x00theirs"), "fork", "i.png", "\x00theirs",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.commit("a.md", "one\r\ntwo\r\n")
			fork := s.collide(c.ours, c.theirs)
			s.crawl(s.pioneer, func(response) {}, "/forks")
			page := s.pioneer.get("/resolve/" + fork).is(http.StatusOK)
			form := fields{"fork": fork, "digest": "stale", "choice0": c.choice}
			s.pioneer.perform("resolve", form).is(http.StatusConflict).has("has changed")
			form["digest"] = page.match(`name="digest" value="(\w+)"`)
			if c.choice == "text" {
				form["text0"] = page.has("ours", "theirs").match(`name="text0".*?>\n(.*?)</textarea>`)
				s.pioneer.perform("resolve", form).is(http.StatusConflict).has("markers")
			}
			form["text0"] = "both\ntwo\n"
			s.pioneer.perform("resolve", form).is(http.StatusOK)
			s.expectFile(c.path, c.want)
			s.get("/forks").has("No open forks")
			s.crawl(s.visitor, func(response) {}, "/graph")
		})
	}
}

func TestRevertAndRestore(t *testing.T) {
	s := newSite(t)
	first := s.commit("a.md", "one\ntwo\n")
	second := s.commit("a.md", "ONE\ntwo\n")
	s.commit("a.md", "ONE\nTWO\n")
	s.pioneer.perform("revert", fields{"target": second.String()}).is(http.StatusOK)
	s.expectFile("a.md", "one\nTWO\n")
	deletion := s.pioneer.perform("delete/a.md", fields{}).id()
	s.get("/wiki/a").is(http.StatusNotFound).has("See its history")
	s.pioneer.perform("revert", fields{"target": deletion.String()}).is(http.StatusOK)
	s.expectFile("a.md", "one\nTWO\n")
	s.pioneer.get("/edit/a.md?at="+first.Short()).has(">\none\ntwo\n</textarea>", ">\none\nTWO\n</textarea>")
	s.get("/compare/a.md?at="+first.Short()).has("<del>two</del>", "<ins>TWO</ins>")
	s.pioneer.open("a.md").replace("", "").save().is(http.StatusConflict).has("change nothing")
}

func TestASaveSparesUncommittedWork(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\ntwo\n")
	must(0, os.WriteFile(filepath.Join(s.repo.Root(), "a.md"), []byte("mine\ntwo\n"), 0o666))
	s.pioneer.open("a.md").replace("two", "TWO").save().is(http.StatusOK)
	s.expectFile("a.md", "mine\nTWO\n")
	s.pioneer.open("a.md").replace("one", "ONE").save().is(http.StatusOK)
	s.expectFile("a.md", "mine\nTWO\n")
	s.get("/wiki/a").has("ONE")
}

func TestSearchFollowsTheRepository(t *testing.T) {
	s := newSite(t)
	s.commit("東京.md", "# 東京\n\n東京都の天気は晴れ。\n", "notes.txt", "天気\n")
	s.get("/search?q=天気").has("1 page ", "<mark>天気</mark>")
	s.commit("東京.md", "# 東京\n\n雨。\n")
	s.get("/search?q=天気").has("0 pages")
	must(0, s.repo.Update(func(tx *repo.Tx) error {
		_, _, err := must(workcopy.Open(tx)).Undo(s.pioneer.Key())
		return err
	}))
	for strings.Contains(s.get("/search").Body.String(), "still being built") {
		runtime.Gosched()
	}
	s.get("/search?q=天気").has("1 page ")
}

func TestTheFeedIsWellFormed(t *testing.T) {
	s := newSite(t)
	edit := s.pioneer.open("a.md").replace("", "text")
	edit.form["message"] = "a <b> & \x01"
	id := edit.save().id()
	var feed struct {
		Entries []struct {
			ID    string `xml:"id"`
			Title string `xml:"title"`
		} `xml:"entry"`
	}
	must(0, xml.Unmarshal(s.get("/recent.atom").is(http.StatusOK).Body.Bytes(), &feed))
	if len(feed.Entries) != 1 || feed.Entries[0].ID != "urn:fvc:"+id.String() ||
		!strings.HasPrefix(feed.Entries[0].Title, "a <b> &") {
		t.Errorf("the feed is %+v", feed)
	}
}

func TestEveryFileOfALargeCommitCanBeJudged(t *testing.T) {
	s := newSite(t)
	var pairs []string
	for i := range 110 {
		pairs = append(pairs, fmt.Sprintf("%03d.txt", i), fmt.Sprintf("text%03d\n", i))
	}
	var seen strings.Builder
	for urls, visited := []string{"/commit/" + s.commit(pairs...).String()}, 0; visited < len(urls); visited++ {
		body := s.get(urls[visited]).is(http.StatusOK).Body.String()
		seen.WriteString(body)
		for _, link := range regexp.MustCompile(`href="(/commit/\w+\?[^"]*)"`).FindAllStringSubmatch(body, -1) {
			urls = append(urls, link[1])
		}
	}
	for i := range 110 {
		if n := strings.Count(seen.String(), fmt.Sprintf("text%03d", i)); n != 1 {
			t.Errorf("the links lead to the diff of file %d %d times", i, n)
		}
	}
}

func TestAListingIsInTheOrderOfNames(t *testing.T) {
	s := newSite(t)
	s.commit("Zebra.md", "", "ant-hill.md", "", "ant.md", "", "zoo/a.md", "")
	s.get("/wiki/").match(`(>zoo<.*>ant<.*>ant-hill<.*>Zebra<)`)
}

func TestALongListingHasAnIndex(t *testing.T) {
	s := newSite(t)
	var pairs []string
	for i := range 601 {
		pairs = append(pairs, fmt.Sprintf("d/%03d.md", i), "")
	}
	s.commit(pairs...)
	first := s.get("/wiki/d/").has("/wiki/d/599").lacks("/wiki/d/600")
	s.get("/wiki/d/" + first.match(`href="([^"]*)"><bdi>600</bdi>`)).has("/wiki/d/600").lacks("/wiki/d/599")
}

func TestABalanceThatNeverChangedHasAChart(t *testing.T) {
	s := newSite(t)
	s.get("/author/"+s.pioneer.Key().String()).has(`class="line"`, "has not changed")
}
