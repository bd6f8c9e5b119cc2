package wiki_test

import (
	"net/http"
	"strings"
	"testing"
)

// openMove returns the fields of the form that renames or deletes a file.
func (v *visitor) openMove(action, path string) fields {
	v.site.Helper()
	return fields{
		"to": "Z",
		"file": v.get("/move/" + path).
			match(`prepare/` + action + `/[^>]*>\s*<input type="hidden" name="file" value="(\w+)"`),
	}
}

func TestRenameAndDeleteFollowTheirFile(t *testing.T) {
	for action, want := range map[string]int{"rename": http.StatusOK, "delete": http.StatusNotFound} {
		t.Run(action, func(t *testing.T) {
			s := newSite(t)
			s.commit("A.md", "old\n")
			ann := s.newMember("ann")
			form := ann.openMove(action, "A.md")
			s.pioneer.perform("rename/A.md", fields{"to": "A2"}).is(http.StatusOK)
			s.commit("A.md", "new\n")
			done := ann.perform(action+"/A.md", form).is(http.StatusOK)
			if action == "delete" {
				done.has("renamed to “A2”")
			}
			s.expectFile("A.md", "new\n")
			s.get("/wiki/").lacks("A2")
			s.get("/raw/Z.md").is(want)
		})
	}
}

func TestRenameAndDeleteSpareASuccessor(t *testing.T) {
	s := newSite(t)
	s.commit("A.md", "old\n")
	form := s.pioneer.openMove("delete", "A.md")
	s.pioneer.perform("delete/A.md", form).is(http.StatusOK)
	s.commit("A.md", "new\n")
	for _, action := range []string{"rename", "delete"} {
		s.pioneer.perform(action+"/A.md", form).is(http.StatusConflict).has("has been removed")
		s.pioneer.perform(action+"/A.md", fields{"to": "Z", "file": strings.Repeat("ab", 12)}).is(http.StatusConflict)
	}
	s.expectFile("A.md", "new\n")
}

func TestASaveNamesThePageThatItFollowed(t *testing.T) {
	s := newSite(t)
	s.commit("A.md", "one\ntwo\n")
	first, second := s.pioneer.open("A.md").replace("one", "1"), s.pioneer.open("A.md").replace("one", "uno")
	s.pioneer.perform("rename/A.md", fields{"to": "A2"}).is(http.StatusOK)
	first.save().is(http.StatusOK).has("renamed to “A2”")
	second.save().is(http.StatusConflict).has("renamed to “A2”")
}

func TestASaveIsNotMergedIntoASuccessor(t *testing.T) {
	const phones = "Phones\nAnn 1\nBob 2\n"
	s := newSite(t)
	s.commit("p.md", "Tea\nBoil water.\n")
	s.commit("q.md", phones)
	editor := s.pioneer.open("p.md").replace("water.\n", "water.\nPour.\n")
	s.pioneer.perform("delete/p.md", fields{}).is(http.StatusOK)
	s.pioneer.perform("rename/q.md", fields{"to": "p"}).is(http.StatusOK)
	editor.save().is(http.StatusConflict).has("another page has its name",
		`"text":"Tea\nBoil water.\nPour.\n"`, `"base":"Phones\n`)
	s.expectFile("p.md", phones)

	editor.form["base"] = phones // as the editor does after a collision
	editor.save().is(http.StatusOK)
	s.expectFile("p.md", "Tea\nBoil water.\nPour.\n")
}
