package browser

import (
	"testing"

	"github.com/chromedp/chromedp"
)

// servePage serves a wiki whose page C has three lines, and returns its operator's tab.
func (w *world) servePage(initFlags ...string) (*server, *tab) {
	w.Helper()
	w.fvc(append([]string{"init", "wiki"}, initFlags...)...)
	w.write("wiki/C.md", "one\ntwo\nthree\n")
	w.fvc("-C", "wiki", "commit", "-A", "-m", "Start")
	s := w.serve("-C", "wiki")
	return s, w.newTab().operate(s)
}

func (t *tab) holds(want string) *tab {
	t.Helper()
	if got := t.value("[name=text]"); got != want {
		t.Errorf("the editor at %s holds %q, want %q", t.eval("location"), got, want)
	}
	return t
}

func (t *tab) reload() *tab {
	t.Helper()
	t.do(chromedp.Reload())
	t.await(`"ready" in document.body.dataset`)
	return t
}

func TestTabsKeepTheirOwnDrafts(t *testing.T) {
	w := newWorld(t)
	s, first := w.servePage()
	editor := s.url + "/edit/C.md"
	second := first.open(editor).sibling().open(editor)

	t.Log("Each tab gets its own draft back, and a save spares the other's.")
	first.replace("one", "ONE")
	second.replace("three", "THREE")
	first.reload().holds("ONE\ntwo\nthree\n").sees("You have another")
	second.reload().holds("one\ntwo\nTHREE\n").click("Save").sees("Saved.")
	first.reload().holds("ONE\ntwo\nthree\n")

	t.Log("So does a tab that is offered the draft, types over it and discards it.")
	second.open(editor).sees("draft is back").replace("ONE\ntwo\nthree", "one\ntwo\nTHREE").click("Discard it")
	second.await(`document.querySelector(".draft")?.hidden && "ready" in document.body.dataset`)
	first.reload().holds("ONE\ntwo\nthree\n")

	t.Log("A draft that another tab has saved is not offered again.")
	first.click("Save").sees("Saved, and merged").open(editor).replace("two", "TWO")
	second.open(editor).sees("draft is back").click("Save").sees("Saved.")
	if drafts := first.reload().eval(`Object.keys(localStorage).filter((key) => key.includes("draft"))`); drafts != "" {
		t.Errorf("drafts are left: %s", drafts)
	}
	w.expectFile("wiki/C.md", "ONE\nTWO\nTHREE\n")
}

func TestTheEditorIsLockedDuringASave(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePage()
	me.open(s.url+"/edit/C.md").replace("one", "ONE")
	const stall = `(delete window.fail, window.fetch = (url) => new Promise((_, reject) => ` +
		`String(url).includes("/prepare/") && (window.fail = reject)))`
	me.eval(stall)
	me.click("Save").await("window.fail")
	me.fill("[name=text]", "late").click("Link").holds("ONE\ntwo\nthree\n")
	me.eval("fail()")
	me.sees("did not answer").fill("[name=text]", "again").holds("again")

	t.Log("A save waits for an upload, whose link it would miss.")
	me.eval(stall)
	me.pick("[type=file]", w.writeImage("a.png")).await("window.fail")
	if me.eval(`document.querySelector(".editor").checkValidity()`) != "false" {
		t.Error("the form can be sent during an upload")
	}
	me.eval("fail()")
	me.await(`document.querySelector(".editor").checkValidity()`)
}

func TestADraftFollowsItsPage(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePage()
	commit := func() { w.fvc("-C", "wiki", "commit", "-A", "-m", "Change") }
	me.open(s.url+"/edit/C.md").replace("one", "ONE").open(s.url)
	w.fvc("-C", "wiki", "mv", "C.md", "C2.md")
	commit()
	me.open(s.url+"/edit/C.md").sees("Creating C", "Your unsaved draft is there").holds("")
	w.write("wiki/C.md", "another\n")
	commit()
	me.reload().sees("Editing C").holds("another\n")
	me.click("Your unsaved draft is there").sees("Editing C2", "draft is back").click("Save").sees("Saved.")
	w.expectFile("wiki/C2.md", "ONE\ntwo\nthree\n")
	w.expectFile("wiki/C.md", "another\n")

	t.Log("The draft of a page that is renamed and then deleted waits at its last name.")
	me.open(s.url+"/edit/C2.md").replace("two", "TWO").open(s.url)
	w.fvc("-C", "wiki", "mv", "C2.md", "C3.md")
	commit()
	w.fvc("-C", "wiki", "rm", "C3.md")
	commit()
	me.open(s.url + "/edit/C3.md").sees("Creating C3").holds("ONE\nTWO\nthree\n")
}

func TestADraftIsNotMergedIntoASuccessor(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePage()
	me.open(s.url+"/edit/C.md").replace("three", "three\nfour").open(s.url)
	w.fvc("-C", "wiki", "rm", "C.md")
	w.fvc("-C", "wiki", "commit", "-m", "Delete")
	w.write("wiki/C.md", "another\n")
	w.fvc("-C", "wiki", "commit", "-A", "-m", "Reuse the name")
	me.open(s.url + "/edit/C.md").sees("draft is back").reload().click("Save").sees("another page has its name").
		holds("one\ntwo\nthree\nfour\n")
	w.expectFile("wiki/C.md", "another\n")
	me.click("Replace the other page").sees("Saved.")
	w.expectFile("wiki/C.md", "one\ntwo\nthree\nfour\n")
}
