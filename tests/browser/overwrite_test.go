package browser

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// commitPage changes the page of servePage from the command line.
func (w *world) commitPage(text string) {
	w.Helper()
	w.write("wiki/C.md", text)
	w.fvc("-C", "wiki", "commit", "-A", "-m", "From the command line")
}

// leaveBy runs an expression that starts to load another page. It also works in a sandbox.
func (t *tab) leaveBy(format string, texts ...string) {
	t.Helper()
	_, err := run(t, chromedp.Evaluate[bool]("("+script(format, texts...)+", true)"))
	t.must(err)
}

// back presses Back, and waits until the page at a path is ready.
func (t *tab) back(path string) *tab {
	t.Helper()
	t.leaveBy("history.back()")
	t.await(`location.pathname === %s && "ready" in document.body.dataset &&
		!document.querySelector("[readonly]")`, path)
	return t
}

// loseReply lets the next submission reach the server, but not its reply the page.
func (t *tab) loseReply() *tab {
	t.Helper()
	t.await(`"ready" in document.body.dataset`)
	t.eval(`((real) => void (window.fetch = async (url, options) => {
		const response = await real(url, options);
		if (!url.endsWith("/api/submit")) return response;
		window.fetch = real;
		throw new TypeError("lost");
	}))(window.fetch)`)
	return t
}

// collides presses Ctrl+Enter, and waits for the refusal.
func (t *tab) collides() *tab {
	t.Helper()
	t.eval(`(document.querySelector(".collisions").replaceChildren(), document.querySelector("[name=text]")
		.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter", ctrlKey: true})))`)
	t.await(`"ready" in document.body.dataset && !document.querySelector("[readonly]") &&
		/Nothing is saved yet|Saved/.test(document.body.innerText)`)
	if text := t.eval("document.body.innerText"); strings.Contains(text, "Saved") {
		t.Fatalf("the save went through:\n%s", text)
	}
	return t
}

func TestOverwritingTakesADeliberateAct(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePage()
	me.open(s.url+"/edit/C.md").replace("two", "mine")
	w.commitPage("one\nher line\nTHREE\n")

	t.Log("The warning outlasts a second try, a reload, a visit to Read, Back and a change of tab.")
	me.collides().collides()
	me.reload().sees("Nothing is saved yet", "her line").collides()
	me.click("Read").sees("Edited").click("Edit").sees("Nothing is saved yet", "her line").collides()
	me.click("Read").sees("Edited").back("/edit/C.md").sees("Nothing is saved yet").collides()
	me = me.sibling().open(s.url + "/edit/C.md").sees("Nothing is saved yet").collides()
	w.expectFile("wiki/C.md", "one\nher line\nTHREE\n")

	t.Log("The button replaces only the lines that it stands under.")
	w.commitPage("one\nhis line\nTHREE\n")
	me.click("Replace their lines with mine").sees("his line").collides()
	me.replace("mine", "his and mine").click("Replace their lines with mine").sees("Saved, and merged")
	w.expectFile("wiki/C.md", "one\nhis and mine\nTHREE\n")

	t.Log("Undoing a deletion is such an act too.")
	me.open(s.url+"/edit/C.md").replace("one", "ONE")
	w.fvc("-C", "wiki", "rm", "C.md")
	w.fvc("-C", "wiki", "commit", "-m", "Delete")
	me.collides().collides().reload().click("Bring the page back").sees("Saved.")
	w.expectFile("wiki/C.md", "ONE\nhis and mine\nTHREE\n")
}

func TestBackAfterASaveStartsFromThePage(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePage()
	me.open(s.url+"/edit/C.md").replace("three", "three\noops").click("Save").sees("Saved.")
	w.commitPage("ONE\ntwo\nthree\noops\n")
	me.back("/edit/C.md").holds("ONE\ntwo\nthree\noops\n").replace("oops\n", "").click("Save").sees("Saved.")
	w.expectFile("wiki/C.md", "ONE\ntwo\nthree\n")
}

func TestALineThatAnotherTabSavedCanBeTakenBack(t *testing.T) {
	w := newWorld(t)
	s, first := w.servePage()
	editor := s.url + "/edit/C.md"
	second := first.open(editor).replace("three", "three\noops").sibling()
	second.open(editor).sees("draft is back").replace("one", "ONE").click("Save").sees("Saved.")
	first.replace("oops\n", "").replace("two", "TWO").click("Save").sees("Saved")
	w.expectFile("wiki/C.md", "ONE\nTWO\nthree\n")

	t.Log("It is the same if the tab that saves is the one that began the draft.")
	first.open(editor).replace("three", "three\noops")
	second.open(editor).sees("draft is back").replace("ONE", "1")
	first.click("Save").sees("Saved.")
	second.replace("oops\n", "").click("Save").sees("Saved")
	w.expectFile("wiki/C.md", "1\nTWO\nthree\n")
}

func TestALostReplyToASave(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePage()
	editor := s.url + "/edit/C.md"
	me.open(editor).replace("one", "ONE").loseReply().click("Save").sees("did not answer").click("Save").sees("Saved.")
	w.expectFile("wiki/C.md", "ONE\ntwo\nthree\n")

	t.Log("After a reload, the page itself shows that the save arrived.")
	me.open(editor).replace("ONE", "1")
	w.commitPage("ONE\ntwo\n3\n")
	me.loseReply().click("Save").sees("did not answer").reload().click("Save").sees("Saved already")

	t.Log("What the writer takes back before trying again is taken back.")
	me.open(editor).replace("3", "3\noops").loseReply().click("Save").sees("did not answer")
	me.replace("oops\n", "").reload().sees("draft is back").click("Save").sees("Saved.")
	w.expectFile("wiki/C.md", "1\ntwo\n3\n")

	t.Log("A newcomer's new page does not collide with itself.")
	ann := w.newTab().open(s.url+"/edit/New.md").fill("[name=text]", "first")
	ann.loseReply().click("Propose").sees("did not answer").fill("[name=text]", "second").click("Propose")
	ann.sees("2 of your edits await", "second")
}

func TestALostReplyDoesNothingTwice(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePage("--rules", "1")
	ann := w.newTab().open(s.url+"/edit/C.md").replace("one", "ONE")
	ann.loseReply().click("Propose").sees("did not answer").click("Propose").sees("Your edit awaits a welcome")

	me.open(s.url + "/proposals").loseReply().click("Welcome for 1 rep").sees("did not answer")
	me.click("Welcome for 1 rep").sees("Welcomed", "29 reps")

	picture := w.writeImage("a.png")
	me.open(s.url+"/edit/C.md").loseReply().pick("[type=file]", picture).sees("did not answer")
	me.pick("[type=file]", picture).sees("Uploaded.")
	if log := w.fvc("-C", "wiki", "log"); strings.Count(log, "Upload a-") != 1 {
		t.Errorf("the image is not there once:\n%s", log)
	}

	me.open(s.url+"/move/C.md").fill("[name=to]", "D").loseReply().click("Rename").sees("did not answer")
	me.click("Rename").sees("Renamed.")
}
