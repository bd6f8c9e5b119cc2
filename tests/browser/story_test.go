package browser

import (
	"strings"
	"testing"
)

// TestStory follows a small community across two servers.
func TestStory(t *testing.T) {
	w := newWorld(t)
	pioneer, ann, vandal := w.newTab(), w.newTab(), w.newTab()
	a := w.serve("--init", "a", "--rules", "1")
	pioneer.operate(a).sees("Welcome", "30 reps").click("Sandbox").click("Create it")
	pioneer.fill("[name=text]", "# Beans\n\nSow in May.\n\nWater weekly.\n").fill("[name=name]", "Pia").click("Save").
		sees("Saved.", "Sow in May.")
	w.expectFile("a/Sandbox.md", "# Beans\n\nSow in May.\n\nWater weekly.\n")

	w.fvc("clone", a.url, "b")
	b := w.serve("-C", "b", "--prefix", "mirror")
	sync := func() { w.fvc("-C", "b", "sync") }

	t.Log("A stranger edits, and only they see it until the pioneer welcomes it.")
	ann.open(b.url+"/wiki/Sandbox").click("Edit").replace("weekly", "daily").fill("[name=name]", "Ann").click("Propose")
	ann.sees("Your edit awaits a welcome", "Water daily.")
	vandal.open(b.url + "/wiki/Sandbox").sees("Water weekly.")
	sync()
	pioneer.open(a.url+"/proposals").sees("Ann", "daily").click("Welcome for 1 rep").
		sees("Welcomed", "Nothing is waiting", "29 reps")
	pioneer.open(a.url + "/recent").click("Edit Sandbox").click("Like").sees("This moves 1 of your 29 reps to Ann")
	pioneer.fill("dialog input", "4").sees("This moves 4 of").click("Like").sees("Liked, for 4 reps")
	sync()
	ann.open(b.url+"/wiki/Sandbox").sees("Water daily.", "5 reps").lacks("awaits a welcome")

	t.Log("A vandal slips in, and is hidden on both servers.")
	vandal.click("Edit").replace("Sow in May.", "BUY PILLS").fill("[name=message]", "BUY PILLS").click("Propose").
		sees("awaits a welcome")
	ann.open(b.url + "/proposals").click("Welcome for 1 rep").sees("Welcomed")
	sync()
	pioneer.open(a.url + "/search?q=pills").sees("1 page").open(a.url + "/recent").click("BUY PILLS").click("Dislike")
	pioneer.sees("would take 2 more").fill("dialog input", "3").sees("will be hidden").click("Dislike").
		sees("The commit is hidden.")
	sync()
	for _, s := range []*server{a, b} {
		for _, path := range []string{
			"/recent", "/history/Sandbox.md", "/blame/Sandbox.md", "/search?q=pills", "/hidden", "/graph",
			"/wiki/Sandbox",
		} {
			ann.open(s.url + path).lacks("PILLS")
		}
		ann.sees("Sow in May.")
	}

	t.Log("Two edits collide on different servers, and the fork is resolved in the editor.")
	pioneer.open(a.url+"/edit/Sandbox.md").replace("May", "April").click("Save").sees("Saved.")
	ann.open(b.url+"/edit/Sandbox.md").replace("May", "June").click("Save").sees("Saved.")
	sync()
	ann.open(b.url+"/forks").click("Compare").sees("Sow in April.", "Sow in June.").click("Resolve").
		click("Resolve the fork").sees("still has conflict markers")
	const resolved = "# Beans\n\nSow from April to June.\n\nWater daily.\n"
	ann.fill("[name=text0]", resolved).click("Resolve the fork").sees("The fork is resolved.", "from April to June")
	sync()
	pioneer.open(a.url + "/forks").sees("No open forks").open(a.url + "/wiki/Sandbox").sees("from April to June")
	w.expectFile("b/Sandbox.md", resolved)

	pioneer.open(a.url + "/authors").
		click(strings.TrimSpace(pioneer.eval(
			`[...document.querySelectorAll(".who")].find((e) => e.innerText.startsWith("Ann")).innerText`)))
	pioneer.sees("Was liked", "Gave a like", "Deposit returned").open(a.url+"/peers").
		sees("good", "Nobody has been caught")
	logA, logB := w.fvc("-C", "a", "log", "--all", "--json"), w.fvc("-C", "b", "log", "--all", "--json")
	if logA != logB {
		t.Errorf("the two servers differ:\n%s\n%s", logA, logB)
	}
}
