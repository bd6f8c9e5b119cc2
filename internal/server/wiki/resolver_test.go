package wiki_test

import (
	"net/http"
	"strconv"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// writeAt commits as if v had seen no more than a snapshot has. It takes pairs
// of a path and a content.
func (s *site) writeAt(seen *repo.Snapshot, v *visitor, resolves []objects.ID, pairs ...string) objects.ID {
	draft := authoring.CommitSpec{Links: merge.Shape{Resolves: resolves}}
	for i := 0; i < len(pairs); i += 2 {
		edit := authoring.Edit{Path: pairs[i], Open: authoring.BytesOf([]byte(pairs[i+1]))}
		if must(query.Main(seen).Lookup(edit.Path)) != nil {
			edit.From = edit.Path
		}
		draft.Edits = append(draft.Edits, edit)
	}
	return s.receive(v, must(authoring.PrepareCommit(seen, v.Key(), nil, query.Main(seen), draft)))
}

// receive takes in a commit as if a peer had sent it.
func (s *site) receive(v *visitor, p *authoring.Prepared) objects.ID {
	now := must(s.repo.Snapshot())
	p.Header.Sequence, p.Header.Replica[0] = 1, byte(now.Len())
	op := must(objects.Sign(p.Header, now.ID(), v))
	must(0, s.repo.Update(func(tx *repo.Tx) error {
		_, err := tx.Receive(repo.Batch{Operations: []*objects.Operation{op}, Content: p.Content})
		return err
	}))
	return op.ID
}

// resolve closes a fork with a choice for each of its files.
func (v *visitor) resolve(fork objects.ID, choices ...string) response {
	page := v.get("/resolve/" + fork.String()).is(http.StatusOK)
	form := fields{"fork": fork.String(), "digest": page.match(`name="digest" value="(\w+)"`)}
	for i, choice := range choices {
		form["choice"+strconv.Itoa(i)] = choice
	}
	return v.perform("resolve", form).is(http.StatusOK)
}

func TestAResolutionThatLosesKeepsWhatItResolved(t *testing.T) {
	s := newSite(t)
	s.commit("f.md", "start\n")
	ann, bob := s.newMember("ann"), s.newMember("bob")
	s.newMember("ann")
	start := must(s.repo.Snapshot())
	anns := s.writeAt(start, ann, nil, "f.md", "ann\n")
	bobs := s.writeAt(start, bob, nil, "f.md", "bob\n", "chapter.md", "Chapter one\n")
	ann.resolve(bobs, "fork", "fork")
	s.writeAt(start, s.pioneer, nil, "f.md", "pioneer\n")
	s.expectState(anns, query.StateConflict)
	s.get("/raw/chapter.md").is(http.StatusNotFound)

	s.get("/fork/"+anns.String()).has("chapter.md", "Chapter one")
	ann.resolve(anns, "fork", "main")
	s.expectFile("chapter.md", "Chapter one\n")
	s.expectFile("f.md", "pioneer\n")
	s.get("/forks").has("No open forks")
}

func TestAForkWhoseCommitsCollideIsResolvedInParts(t *testing.T) {
	s := newSite(t)
	s.commit("f.md", "start\n")
	ann := s.newMember("ann")
	start := must(s.repo.Snapshot())
	fork := s.writeAt(start, ann, nil, "f.md", "ann\n", "notes.md", "one\ntwo\n")
	shared := must(s.repo.Snapshot())
	s.writeAt(shared, ann, nil, "notes.md", "one\nleft\n")
	s.writeAt(shared, ann, nil, "notes.md", "one\nright\n")
	s.writeAt(start, s.pioneer, nil, "f.md", "pioneer\n")

	s.pioneer.resolve(fork, "main", "fork").has("Part of the fork is resolved.")
	rest := s.get("/forks").match(`href="/fork/(\w+)"`)
	s.pioneer.get("/resolve/"+rest).has("one\n&lt;&lt;&lt;&lt;&lt;&lt;&lt; main\n", "left\n", "right\n")
}

func TestAForkThatIsResolvedTwiceIsAnnounced(t *testing.T) {
	for _, wayOut := range []string{"revert", "accept"} {
		t.Run(wayOut, func(t *testing.T) {
			s := newSite(t)
			s.commit("f.md", "start\n")
			ann := s.newMember("ann")
			start := must(s.repo.Snapshot())
			s.writeAt(start, s.pioneer, nil, "f.md", "main\n")
			fork := s.writeAt(start, ann, nil, "f.md", "fork\n")
			forked := must(s.repo.Snapshot())
			s.pioneer.resolve(fork, "main")
			s.get("/forks").has("No open forks")
			taking := s.writeAt(forked, ann, []objects.ID{fork}, "f.md", "fork\n")
			s.get("/forks").has("Resolved twice", "/commit/"+taking.String()+`">revert`).lacks("No open forks")
			s.crawl(s.pioneer, func(response) {}, "/forks")

			want := "fork\n"
			if wayOut == "revert" {
				s.pioneer.perform("revert", fields{"target": taking.String()}).is(http.StatusOK)
				want = "main\n"
			} else {
				s.pioneer.resolve(fork)
			}
			s.expectFile("f.md", want)
			s.get("/forks").has("No open forks").lacks("Resolved twice")
		})
	}
}

func TestSidesThatResolveEachOtherAreAnnounced(t *testing.T) {
	s := newSite(t)
	s.commit("f.md", "start\n")
	ann, bob := s.newMember("ann"), s.newMember("bob")
	start := must(s.repo.Snapshot())
	anns := s.writeAt(start, ann, nil, "f.md", "ann\n")
	bobs := s.writeAt(start, bob, nil, "f.md", "bob\n")
	// A resolution builds on the trunk that its author follows, and merges the other side.
	both := must(s.repo.Snapshot())
	for v, sides := range map[*visitor][]objects.ID{ann: {anns, bobs}, bob: {bobs, anns}} {
		draft := authoring.CommitSpec{Links: merge.Shape{Resolves: sides[1:]}}
		p := must(authoring.PrepareCommit(both, v.Key(), nil, query.Main(both), draft))
		p.Header.Parents = sides
		s.receive(v, p)
	}
	s.get("/raw/f.md").has("start\n")
	page := s.get("/forks").has("Each side resolved the other", "with 3 dislikes")
	s.crawl(s.pioneer, func(response) {}, "/forks")

	undo := page.match(`/commit/(\w+)">hide`)
	s.pioneer.perform("vote", fields{"kind": "dislike", "target": undo, "amount": "3"}).is(http.StatusOK)
	s.get("/raw/f.md").match(`^(ann|bob)\n$`)
	s.get("/forks").has("No open forks")
}
