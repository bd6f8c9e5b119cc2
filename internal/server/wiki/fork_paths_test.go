package wiki_test

import (
	"net/http"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// editAt is writeAt for one edit of any kind.
func (s *site) editAt(seen *repo.Snapshot, v *visitor, edit authoring.Edit) objects.ID {
	spec := authoring.CommitSpec{Edits: []authoring.Edit{edit}}
	return s.receive(v, must(authoring.PrepareCommit(seen, v.Key(), nil, query.Main(seen), spec)))
}

func TestAResolutionKeepsAFileAndAFolderOfOneName(t *testing.T) {
	for _, c := range []struct{ main, fork, beside string }{
		{"d", "d/x.md", "d~theirs/x.md"},
		{"d/x.md", "d", "d~theirs"},
	} {
		t.Run(c.fork, func(t *testing.T) {
			s := newSite(t)
			s.commit("f.md", "start\n")
			ann := s.newMember("ann")
			start := must(s.repo.Snapshot())
			s.writeAt(start, s.pioneer, nil, c.main, "main\n")
			fork := s.writeAt(start, ann, nil, c.fork, "fork\n")

			s.pioneer.resolve(fork, "fork").has(c.beside)
			s.expectFile(c.main, "main\n")
			s.expectFile(c.beside, "fork\n")
			s.get("/forks").has("No open forks")
		})
	}
}

func TestAResolutionKeepsTheNameOfAFileWhoseNewOneIsTaken(t *testing.T) {
	s := newSite(t)
	s.commit("old.md", "start\n")
	ann := s.newMember("ann")
	start := must(s.repo.Snapshot())
	s.writeAt(start, s.pioneer, nil, "new.md", "main\n")
	edited := authoring.BytesOf([]byte("start\nfork\n"))
	fork := s.editAt(start, ann, authoring.Edit{From: "old.md", Path: "new.md", Open: edited})

	s.pioneer.resolve(fork, "fork").has("keeps its name")
	s.expectFile("new.md", "main\n")
	s.expectFile("old.md", "start\nfork\n")
	s.get("/forks").has("No open forks")
}

func TestAHiddenDeletionThatStandsIsAnnounced(t *testing.T) {
	s := newSite(t)
	s.commit("f.md", "start\n")
	ann := s.newMember("ann")
	deletion := s.editAt(must(s.repo.Snapshot()), s.pioneer, authoring.Edit{From: "f.md"})
	deleted := must(s.repo.Snapshot())
	s.pioneer.perform("vote", fields{"kind": "dislike", "target": deletion.String(), "amount": "3"}).is(http.StatusOK)
	s.commit("f.md", "start\nedit\n")
	s.writeAt(deleted, ann, nil, "f.md", "another\n")
	s.get("/raw/f.md").match(`^(another)\n$`)

	s.pioneer.get("/forks").has("A hidden deletion stands", "/resolve/"+deletion.String())
	s.crawl(s.pioneer, func(response) {}, "/forks")
	s.pioneer.resolve(deletion, "fork")
	s.expectFile("f.md", "start\nedit\n")
	s.get("/forks").has("No open forks")
}
