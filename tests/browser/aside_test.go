package browser

import "testing"

func TestASaveWarnsOfTheForkThatItsPaymentOpens(t *testing.T) {
	w := newWorld(t)
	s, operator := w.servePage()
	editor := s.url + "/edit/C.md"
	ann := w.newTab().open(editor).replace("one", "Ann's").fill("[name=message]", "<b>first</b>").click("Propose").
		sees("You see your work")
	annKey := ann.open(s.url + "/key").sees("Kept in this browser").eval(`document.querySelector("code.key").innerText`)
	w.fvc("-C", "wiki", "like", annKey, "-n", "4")
	operator.open(editor).replace("one", "Operator's").click("Save").sees("Saved.")

	ann.open(s.url + "/wiki/C").click("It is set aside").sees("Ann's")
	ann.open(editor).replace("three", "THREE").click("Save").
		sees("Saved.", "Your earlier edit “<b>first</b>” is set aside in a fork")
	ann.click("See the fork").sees("Resolve", "Ann's").lacks("Your earlier edit")
	w.expectFile("wiki/C.md", "Operator's\ntwo\nTHREE\n")
}
