package browser

import "testing"

func TestDropAsksAndTheAuthorLearns(t *testing.T) {
	w := newWorld(t)
	s, me := w.servePage("--rules", "1")
	ann := w.newTab()
	propose := func(name string) {
		ann.open(s.url+"/edit/"+name+".md").fill("[name=text]", "About "+name)
		ann.click("Propose").sees("Saved as a proposal")
	}
	propose("Spam")
	propose("Good")
	me.open(s.url+"/proposals").click("Drop").sees("Drop 2 proposals?", "Create Spam", "Create Good")
	me.click("Cancel").sees("About Spam", "About Good").click("Drop").sees("Drop 2 proposals?")

	t.Log("The stack grows between the question and the answer.")
	propose("Late")
	me.click("Drop 2 proposals").sees("none is dropped").reload().sees("Create Late")
	me.click("Drop 3 proposals").sees("3 proposals are dropped", "Nothing is waiting")

	t.Log("The author is told of each until they answer, and gets their text back.")
	ann.open(s.url).sees("“Create Spam” was dropped", "“Create Good” was dropped", "“Create Late” was dropped")
	const press = `[...document.querySelectorAll(".notice")].find((e) => e.innerText.includes(%s))
		.querySelector(%s).click()`
	ann.eval(press, "Create Spam", "button:last-child")
	ann.eval(press, "Create Good", "button")
	ann.sees("Creating Good", "draft is back", "“Create Late” was dropped").lacks("Create Spam").holds("About Good")
	ann.click("Dismiss").click("Propose").sees("Saved as a proposal")
	me.reload().click("Welcome for 1 rep").sees("Welcomed")
	w.expectFile("wiki/Good.md", "About Good\n")
	ann.reload().await(`!Object.keys(localStorage).some((key) => key.includes("receipt"))`)
	ann.lacks("was dropped")
}
