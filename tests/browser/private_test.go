package browser

import (
	"strings"
	"testing"
)

const refused = `location.pathname === %s && document.documentElement.textContent.includes("This wiki is private")`

func (w *world) servePrivate() (*server, *tab) {
	w.Helper()
	w.fvc("init", "wiki", "--mode", "private")
	w.write("wiki/Home.md", "# Our SECRET\n\nThe SECRET plan.\n")
	w.write("wiki/map.svg", `<svg xmlns="http://www.w3.org/2000/svg"><text y="20">SECRET</text></svg>`)
	w.fvc("-C", "wiki", "commit", "-A", "-m", "Start")
	s := w.serve("-C", "wiki")
	return s, w.newTab().operate(s)
}

func (t *tab) storesNoSecret() {
	t.Helper()
	if stored := t.eval("JSON.stringify([localStorage, sessionStorage])"); strings.Contains(stored, "SECRET") {
		t.Errorf("the browser still stores %s", stored)
	}
}

func TestBackShowsNothingOnceTheOperatorHasLeft(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePrivate()
	visited := []string{"/wiki/Home", "/raw/map.svg", "/history/Home.md", "/edit/Home.md", "/key"}
	for _, path := range visited {
		me.leaveBy("location.assign(%s)", path)
		me.await(`location.pathname === %s && document.readyState === "complete"`, path)
		if path == "/edit/Home.md" {
			me.replace("plan", "draft")
		}
	}
	other := me.sibling().open(s.url+"/edit/Other.md").fill("[name=text]", "Another SECRET")

	t.Log("Drafts are erased only with consent.")
	me.eval(`void (window.confirm = (question) => ((window.asked = question), false))`)
	me.click("Stop acting as the operator").await(`asked.includes("Home.md") && asked.includes("Other.md")`)
	other.reload().holds("Another SECRET")
	me.eval(`void (window.confirm = () => true)`)
	me.click("Stop acting as the operator").sees("no longer acts as the operator")

	other.await(refused, "/edit/Other.md")
	for i := range visited {
		me.leaveBy("history.back()")
		me.await(refused, visited[len(visited)-1-i])
		me.lacks("SECRET")
	}
	me.storesNoSecret()
}

func TestPrivateDraftsOutlastARestartUntilErased(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePrivate()
	restart := func() {
		s.stop()
		s = w.serve("-C", "wiki", "--listen", strings.TrimPrefix(s.url, "http://"))
	}
	me.open(s.url+"/edit/Home.md").replace("plan", "draft").open(s.url)
	restart()
	me.operate(s).click("Edit").sees("draft is back", "SECRET draft")
	me.click("Read").sees("Edited").click("History").sees("Start")
	restart()

	t.Log("The session has ended with the server, and no cookie has told the browser.")
	me.leaveBy("history.back()")
	me.await(refused, "/wiki/Home")
	me.open(s.url + "/operator").lacks("SECRET").click("Erase the drafts").storesNoSecret()
}
