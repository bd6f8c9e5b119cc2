package wiki_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/server/wiki"
	"fvc/internal/server/wiki/catalog"
	"fvc/objects"
)

func TestWritesAndPreviewsAreRateLimited(t *testing.T) {
	s := newSite(t, func(c *wiki.Config) { c.WritesPerMinute = 1 })
	text := fields{"text": "a"}
	s.pioneer.prepare("save/a.md", text).is(http.StatusOK)
	ann := s.newVisitor("ann")
	ann.prepare("save/a.md", text).is(http.StatusTooManyRequests).has("your address", "Wait")
	ann.from = "192.0.2.2:1"
	ann.prepare("save/a.md", text).is(http.StatusOK)
	s.newOperator().prepare("save/a.md", text).is(http.StatusOK)
	for range 10 {
		s.post("/api/preview/a.md", text).is(http.StatusOK)
	}
	// A slow machine may have earned a few more meanwhile.
	for i := 0; s.post("/api/preview/a.md", text).Code != http.StatusTooManyRequests; i++ {
		if i == 10 {
			t.Fatal("previews have no limit")
		}
	}
	s.get("/").is(http.StatusOK)
}

// propose saves a new page with a new key, from an address.
func (s *site) propose(from string, header http.Header, name string) response {
	v := s.newVisitor(name)
	v.from, v.header = from, header
	return v.perform("save/"+name+".md", fields{"text": "text"})
}

// fillBag puts in proposals of visitors whose addresses are not known.
func (s *site) fillBag(n int) {
	must(0, s.repo.Update(func(tx *repo.Tx) error {
		author, draft := signer("earlier"), authoring.CommitSpec{
			Edits: []authoring.Edit{{Path: "earlier.md", Open: authoring.BytesOf([]byte("x"))}},
		}
		p := must(authoring.PrepareCommit(tx.Snapshot, author.Key(), nil, query.Main(tx.Snapshot), draft))
		batch := repo.Batch{Content: p.Content, Source: proposals.SourceGuest}
		for range n {
			p.Header.Sequence++
			batch.Operations = append(batch.Operations, must(objects.Sign(p.Header, tx.ID(), author)))
		}
		_, err := tx.Receive(batch)
		return err
	}))
}

func TestAFloodFromOneAddressLeavesRoomForOthers(t *testing.T) {
	s := newSite(t)
	const share = 91
	var first objects.ID
	for i := range share {
		// One network, whose owner has countless addresses and may claim any other.
		claim := http.Header{"X-Forwarded-For": {fmt.Sprint("192.0.2.", i)}}
		id := s.propose(fmt.Sprintf("[2001:db8::%x]:1", i), claim, fmt.Sprint("flood", i)).id()
		if i == 0 {
			first = id
		}
	}
	const flooder = "[2001:db8::ffff]:1"
	s.propose(flooder, nil, "more").is(http.StatusTooManyRequests).has("from your address", "welcomed or dropped")
	s.propose("[2001:db8:0:1::1]:1", nil, "ann").is(http.StatusOK)
	s.pioneer.from = flooder
	s.pioneer.perform("save/paid.md", fields{"text": "text"}).is(http.StatusOK)
	s.pioneer.vote("like", first, "1").is(http.StatusOK)
	s.propose(flooder, nil, "more").is(http.StatusOK)
}

func TestTheLastPlacesGoToOneAddressEach(t *testing.T) {
	s := newSite(t, func(c *wiki.Config) { c.BehindProxy = true })
	s.fillBag(proposals.Max - 2)
	propose := func(hops, name string) response {
		return s.propose("127.0.0.1:1", http.Header{"X-Forwarded-For": {hops}}, name)
	}
	first := propose("192.0.2.1", "ann").id()
	propose("192.0.2.9, 192.0.2.1", "bob").is(http.StatusTooManyRequests)
	propose("192.0.2.2", "bob").is(http.StatusOK)
	propose("192.0.2.3", "cat").is(http.StatusServiceUnavailable).has("Too many proposals", "welcomed or dropped")
	s.newOperator().post("/api/drop/"+first.String(), nil).is(http.StatusOK)
	propose("192.0.2.3", "cat").is(http.StatusOK)
}

func TestANewcomersStackEnds(t *testing.T) {
	s := newSite(t)
	ann, depth := s.newVisitor("ann"), objects.DefaultRules().StackDepth
	for i := range depth {
		ann.perform(fmt.Sprintf("save/%d.md", i), fields{"text": "text"}).is(http.StatusOK)
	}
	ann.perform("save/more.md", fields{"text": "text"}).is(http.StatusConflict).has("64 of your proposals",
		"welcomes one")
}

func TestSizes(t *testing.T) {
	s := newSite(t)
	image := func(size int) fields { return fields{"image": strings.Repeat("\x00", size)} }
	const slack = 2 << 10 // for the rest of a commit, or of a form
	ann := s.newVisitor("ann")
	ann.prepare("upload/i.png", image(128<<10-slack)).is(http.StatusOK)
	ann.prepare("upload/i.png", image(128<<10+1)).is(http.StatusRequestEntityTooLarge).has("128 KiB", "Make it smaller")
	s.pioneer.prepare("upload/i.png", image(16<<20-slack)).is(http.StatusOK)
	s.pioneer.prepare("upload/i.png", image(16<<20)).is(http.StatusRequestEntityTooLarge).has("16 MiB", "fvc commit")

	largest := strings.Repeat("x", catalog.MaxText-1) + "\n"
	s.pioneer.perform("save/a.md", fields{"text": largest}).is(http.StatusOK)
	s.pioneer.perform("save/b.md", fields{"text": largest[:len(largest)-1] + "x"}).is(http.StatusRequestEntityTooLarge).
		has("2 MiB", "Split")
	s.commit("b.md", "x"+largest)
	if body := s.get("/wiki/a").is(http.StatusOK).Body.String(); !strings.Contains(body,
		"too large or too deeply nested") || !strings.Contains(body, largest) {
		t.Errorf("the largest page is not shown as plain text: %.4000s", body)
	}
	s.get("/wiki/b").is(http.StatusOK).has("too large to show", `href="/raw/b.md"`)
	s.get("/edit/b.md").is(http.StatusConflict).has("too large for the editor", "fvc clone")
	if got := s.get("/raw/b.md").Body.String(); got != "x"+largest {
		t.Errorf("the download has %d bytes", len(got))
	}
}

func TestALongDiffSaysThatItIsCut(t *testing.T) {
	s := newSite(t)
	const notice = "The rest is left out"
	s.get("/commit/" + s.commit("a.md", strings.Repeat("a\n", 2000)).String()).lacks(notice)
	s.get("/commit/"+s.commit("b.md", strings.Repeat("b\n", 2001)).String()).has(notice, "fvc show",
		">2000<").lacks(">2001<")
}

func TestAPreparedOperationExpires(t *testing.T) {
	s := newSite(t)
	prompt, late := s.pioneer.prepare("save/a.md", fields{"text": "a"}).reply(),
		s.pioneer.prepare("save/b.md", fields{"text": "b"}).reply()
	s.now.Add(120)
	s.pioneer.submit(prompt).is(http.StatusOK)
	s.now.Add(1)
	if !s.pioneer.submit(late).is(http.StatusConflict).has("took too long").reply().Retry {
		t.Error("the browser is not told to prepare again")
	}
}
