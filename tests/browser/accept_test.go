package browser

import (
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"fvc/objects"
)

func (t *tab) propose(s *server, name string) *tab {
	t.Helper()
	t.open(s.url+"/edit/"+name+".md").fill("[name=text]", "About "+name)
	return t.click("Propose").sees("Saved as a proposal")
}

// fitsAPhone is the check of TestLayout, for the page that is open.
func (t *tab) fitsAPhone(name string) *tab {
	t.Helper()
	t.do(chromedp.EmulateViewport(360, 760))
	if t.eval("document.documentElement.scrollWidth > innerWidth") == "true" {
		t.Errorf("%s is wider than a phone", name)
	}
	folder := os.Getenv("FVC_SCREENSHOTS")
	if folder != "" {
		t.saveScreenshots(filepath.Join(folder, name+"-phone"))
	}
	t.do(chromedp.EmulateViewport(1280, 800))
	if folder != "" {
		t.saveScreenshots(filepath.Join(folder, name+"-desktop"))
	}
	return t
}

func TestAcceptAndDecline(t *testing.T) {
	w := newWorld(t)
	s := w.serve("--init", "wiki", "--rules", "2")
	pioneer, judge, ann := w.newTab().operate(s), w.newTab(), w.newTab()

	t.Log("A browser's key becomes trusted by the command that the operator is shown, and needs no rep.")
	judge.open(s.url+"/edit/Rules.md").fill("[name=text]", "Be kind").fill("[name=name]", "Jo").click("Propose")
	judge.sees("awaits a welcome").click("are trusted").sees("Becoming trusted").fitsAPhone("trust")
	command := pioneer.open(s.url + "/proposals").eval(`document.querySelector(".command").textContent`)
	judge.sees(command)
	w.fvc(append([]string{"-C", "wiki"}, strings.Fields(command)[1:]...)...)
	judge.open(s.url+"/edit/Rules.md").sees("needs no rep").replace("kind", "fair").click("Save")
	judge.sees("Saved.", "0 reps")
	w.expectFile("wiki/Rules.md", "Be fair\n")

	t.Log("It declines a stranger's spam, and accepts the good page on top of that.")
	ann.propose(s, "Spam").propose(s, "Good")
	judge.open(s.url+"/proposals").sees("Accept 2 edits", "also publishes what it builds on: Create Spam")
	judge.eval(`document.querySelector("details").open = true`)
	judge.fitsAPhone("queue").click("Decline").sees("tells its author").fill("dialog input", "No <b>ads</b>, 谢谢")
	judge.fitsAPhone("decline").click("Decline").sees("Declined.", "About Good").lacks("Spam")
	judge.click("Accept").sees("Accepted.", "Nothing is waiting")
	w.expectFile("wiki/Good.md", "About Good\n")
	pioneer.open(s.url+"/recent").sees("Create Good", "A declined proposal").lacks("Spam")

	t.Log("The stranger is told, gets their text back, and waits again.")
	ann.open(s.url).sees("“Create Spam” was declined by Jo (", "“No <b>ads</b>, 谢谢”").fitsAPhone("declined")
	ann.click("Edit it again").sees("draft is back", "Each edit waits").holds("About Spam")
	ann.replace("Spam", "ham").click("Propose").sees("Saved as a proposal", "Your next edit will wait too")

	t.Log("A sole pioneer accepts more edits than they have reps, and can still publish.")
	pioneer.open(s.url + "/proposals").fitsAPhone("give").click("Give a rep")
	pioneer.fill("dialog input", "29").sees("This moves 29 of your 30 reps")
	pioneer.click("Give a rep").sees("Welcomed", "Nothing is waiting")
	bob := w.newTab()
	for i := range 3 {
		bob.propose(s, fmt.Sprint("Page", i))
		pioneer.open(s.url+"/proposals").click("Accept").sees("Accepted.", "Nothing is waiting")
	}
	bob.propose(s, "Ads")
	pioneer.open(s.url + "/proposals").click("Decline").click("Decline").sees("Declined.")
	bob.open(s.url).sees("“Create Ads” was declined", "who gave no reason")
	for _, text := range []string{"first", "second", "third"} {
		pioneer.open(s.url+"/edit/Page2.md").fill("[name=text]", text).click("Save").sees("Saved.")
		w.expectFile("wiki/Page2.md", text+"\n")
	}
}

func TestTheBrowserChecksAcceptsAndDeclines(t *testing.T) {
	w := newWorld(t)
	me := w.newTab().open(w.serve("--init", "wiki").url)
	author, one, two := objects.Key{1}, objects.ID{1}, objects.ID{2}
	signer := "replica=" + strings.Repeat("0", 32) + "&sequence=1&author=" + author.String()
	header := func(h objects.Header) string {
		h.Author, h.Sequence, h.Parents = author, 1, []objects.ID{{9}}
		return hex.EncodeToString(h.Encode())
	}
	accept := func(ids ...objects.ID) string {
		return `{header: "` + header(objects.Header{Kind: objects.KindAccept, Accepted: ids}) + `"}`
	}
	remark := func(kind objects.RemarkKind, by objects.Key, reason string, ids ...objects.ID) string {
		m := objects.Remark{Kind: kind, Author: by, Subjects: ids, Body: []byte(reason)}
		return `{remark: "` + hex.EncodeToString(m.SignedPart()) + `"}`
	}
	proposal := header(objects.Header{Kind: objects.KindCommit, Format: 2, Proposed: true, Shape: one, Text: two})
	own, _ := hex.DecodeString(proposal)
	settling := func(offer string) string { return `{...` + offer + `, settles: "` + proposal + `"}` }
	trust := `{header: "` + header(objects.Header{Kind: objects.KindTrust, Payee: author}) + `"}`
	both := "&accepted=" + two.String() + "+" + one.String() + "+"
	decline := "&reason=why&target=" + one.String()
	for name, c := range map[string]struct {
		offer, request string
		signs          bool
	}{
		"the accept":           {accept(one, two), both, true},
		"more than was shown":  {accept(one, two), "&accepted=" + one.String(), false},
		"an accept for a save": {accept(one), "", false},
		"the payment":          {settling(accept(objects.Hash(own))), "", true},
		"a payment of more":    {settling(accept(objects.ID{}, objects.Hash(own))), "", false},
		"a trust":              {trust, "", false},
		"the decline":          {remark(objects.RemarkDecline, author, "why", one), decline, true},
		"another reason":       {remark(objects.RemarkDecline, author, "no", one), decline, false},
		"another author":       {remark(objects.RemarkDecline, objects.Key{2}, "why", one), decline, false},
		"a decline of more":    {remark(objects.RemarkDecline, author, "why", one, two), decline, false},
		"another remark":       {remark(2, author, "why", one), decline, false},
		"a decline for a vote": {remark(objects.RemarkDecline, author, "", one), "&target=" + one.String(), false},
	} {
		signs := me.eval(module("sign")+`.isAsAsked(`+c.offer+`, new URLSearchParams(%s))`, signer+c.request)
		if signs != fmt.Sprint(c.signs) {
			t.Errorf("whether the browser would sign %s is %s", name, signs)
		}
	}
}
