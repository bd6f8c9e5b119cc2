package wiki_test

import (
	"net/http"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history/policy"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

func TestAProtectedPageWaitsForItsEndorser(t *testing.T) {
	s := newSite(t)
	s.commit("law.md", "one\n", "free.md", "x\n")
	ann, judge := s.newMember("ann"), s.newVisitor("judge")
	s.get("/wiki/law").lacks(">protected<", "/review")
	if err := s.repo.Update(func(tx *repo.Tx) error {
		_, err := authoring.MovePolicy(tx, s.pioneer.Signer, func(p *community.Policy) error {
			p.Protections = []policy.Protection{
				{Pattern: "law.md", Quorum: objects.Quorum{Keys: []objects.Key{judge.Key()}, Need: 1}, Deadline: 3600},
			}
			return nil
		})
		return err
	}); err != nil {
		t.Fatal(err)
	}
	s.get("/wiki/law").has(">protected<")
	s.get("/wiki/free").lacks(">protected<")
	s.get("/edit/law.md").has("This page is protected")

	good := ann.open("law.md").replace("one", "uno").save().has("endorse").id()
	bad := ann.open("law.md").replace("one", "spam").save().id()
	s.expectFile("law.md", "one\n")
	s.get("/review").has("<ins>uno</ins>", "0 of 1 endorsement").lacks(">Endorse<")
	judge.get("/review").has(">Endorse<", ">Reject<")

	answer := func(v *visitor, kind string, id objects.ID) response {
		return v.perform("answer", fields{"kind": kind, "target": id.String()})
	}
	answer(ann, "endorse", good).is(http.StatusConflict)
	answer(judge, "endorse", good).is(http.StatusOK).has("It has passed.")
	s.expectFile("law.md", "uno\n")
	answer(judge, "endorse", bad).is(http.StatusConflict).has("conflicts with")
	answer(judge, "reject", bad).is(http.StatusOK).has("It is dropped.")
	s.expectState(bad, query.StateDropped)
	s.get("/review").has("Nothing is waiting")

	s.pioneer.prepare("vote?quote=1", fields{
		"kind": "dislike", "target": good.String(), "amount": "3",
	}).has("unless the policy")
	s.pioneer.vote("dislike", good, "3").has("The policy keeps").lacks("is hidden")
	s.expectFile("law.md", "uno\n")
}
