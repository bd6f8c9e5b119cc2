package wiki_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"fvc/objects"
)

type refusal struct {
	Stale struct{ Base, Text, Overwrite string }
	Done  struct {
		ID   objects.ID
		Next string
	}
}

func (r response) refusal(status int) (decoded refusal) {
	r.Helper()
	must(0, json.Unmarshal(r.is(status).Body.Bytes(), &decoded))
	return decoded
}

func TestConsentCoversOnlyTheLinesThatWereShown(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\n-\ntwo\n-\nthree\n")
	e := s.pioneer.open("a.md").replace("one", "mine")
	s.commit("a.md", "hers\n-\ntwo\n-\nTHREE\n")
	e.form["overwrite"] = e.save().refusal(http.StatusConflict).Stale.Overwrite

	t.Log("It covers neither a line that the writer has run into since, nor a third writer's.")
	e.replace("one\n-\ntwo\n-\nthree", "mine\n-\ntwo\n-\n3").save().is(http.StatusConflict).has("THREE")
	s.commit("a.md", "his\n-\ntwo\n-\nTHREE\n")
	e.form["overwrite"] = e.replace("one", "mine").save().has("his").refusal(http.StatusConflict).Stale.Overwrite

	t.Log("It outlasts more work on the writer's own line, and changes elsewhere.")
	s.commit("a.md", "his\n-\nTWO\n-\nTHREE\n")
	e.replace("one", "his and mine").save().is(http.StatusOK)
	s.expectFile("a.md", "his and mine\n-\nTWO\n-\nTHREE\n")
}

func TestAProgramCanGoOnFromTheBaseInARefusal(t *testing.T) {
	s := newSite(t)
	s.commit("a.md", "one\ntwo\n")
	e := s.pioneer.open("a.md").replace("one", "mine")
	s.commit("a.md", "hers\nTWO\n")
	stale := e.save().refusal(http.StatusConflict).Stale
	e.form["base"], e.form["text"] = stale.Base, stale.Text
	e.save().is(http.StatusOK)
	s.expectFile("a.md", "mine\nTWO\n")
}

func TestASaveMergesFromTheLastTextThatArrived(t *testing.T) {
	for name, c := range map[string]struct{ page, earlier, text, want string }{
		"it arrived":           {"a\nb\nnew\n", `["a\nb\nnew"]`, "a\nb\n", "a\nb\n"},
		"it did not":           {"A\nb\n", `["a\nb\nnew\n"]`, "a\nb\nnew\nmore\n", "A\nb\nnew\nmore\n"},
		"others wrote as well": {"A\nb\nnew\n", `["a\nb\nnew\n"]`, "a\nb\nnewer\n", "A\nb\nnewer\n"},
		"the first of two":     {"a\nb\n1\n", `["a\nb\n1\n", "a\nb\n2\n"]`, "a\nb\n3\n", "a\nb\n3\n"},
		"the second of two":    {"a\nb\n2\n", `["a\nb\n1\n", "a\nb\n2\n"]`, "a\nb\n3\n", "a\nb\n3\n"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.commit("a.md", "a\nb\n")
			e := s.pioneer.open("a.md")
			s.commit("a.md", c.page)
			e.form["earlier"], e.form["text"] = c.earlier, c.text
			e.save().is(http.StatusOK)
			s.expectFile("a.md", c.want)
		})
	}
}

func TestARepeatedRequestIsToldThatItIsDone(t *testing.T) {
	s := newSite(t)
	e := s.pioneer.open("a.md").replace("", "text")
	offer := e.prepare(e.action, e.form).reply()
	id := e.submit(offer).id()
	if next := e.save().refusal(http.StatusConflict).Done.Next; next != "/wiki/a" {
		t.Errorf("a repeated save leads to %q", next)
	}
	s.now.Add(3600)
	if got := e.submit(offer).refusal(http.StatusConflict).Done.ID; got != id {
		t.Errorf("a late repeat is told of %s, want %s", got, id)
	}

	operator := s.newOperator()
	unsigned := fields{"token": operator.prepare("save/b.md", fields{"text": "b"}).reply().Token}
	id = operator.post("/api/submit", unsigned).id()
	if got := operator.post("/api/submit", unsigned).refusal(http.StatusBadRequest).Done.ID; got != id {
		t.Errorf("the operator's repeat is told of %s, want %s", got, id)
	}

	for _, list := range []string{"{", "[1]", `["1", "2", "3", "4"]`} {
		s.pioneer.prepare("save/c.md", fields{"text": "c", "earlier": list}).is(http.StatusBadRequest).has("earlier")
	}
}
