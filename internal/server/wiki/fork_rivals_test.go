package wiki_test

import (
	"testing"

	"fvc/objects"
)

func TestRivalResolutionsAreShownAgainstEachOther(t *testing.T) {
	for _, c := range []struct{ name, first, second string }{
		{"two orders", "A\nB\n", "B\nA\n"},
		{"keep against take", "A\n", "B\n"},
		{"take against keep", "B\n", "A\n"},
	} {
		for choice, want := range map[string]string{"main": c.first, "fork": c.second} {
			t.Run(c.name+", "+choice, func(t *testing.T) {
				s := newSiteOn(t, false, func(g *objects.Genesis) { g.Format = objects.Format2 })
				s.commit("f.md", "start\n")
				ann := s.newMember("ann")
				start := must(s.repo.Snapshot())
				s.writeAt(start, s.pioneer, nil, "f.md", "A\n")
				fork := []objects.ID{s.writeAt(start, ann, nil, "f.md", "B\n")}
				forked := must(s.repo.Snapshot())
				first := s.writeAt(forked, s.pioneer, fork, "f.md", c.first)
				second := s.writeAt(forked, ann, fork, "f.md", c.second)
				s.get("/raw/f.md").match("^(" + c.first + ")$")

				s.get("/forks").has("was resolved twice", first.Short()+"</code></a> stands").lacks("both count")
				s.get("/fork/"+second.String()).has("was resolved in one way on main, and in another in the fork",
					"<th>Main</th><th>Fork</th>")
				s.pioneer.get("/resolve/" + second.String()).has("was resolved twice").lacks(`value="text" checked`)
				s.pioneer.resolve(second, choice)
				s.expectFile("f.md", want)
				s.get("/forks").has("No open forks")
			})
		}
	}
}
