package wiki_test

import (
	"net/http"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history/objectio"
	"fvc/internal/history/policy"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/server/wiki"
	"fvc/objects"
)

// newSiteOn is newSite for a repository with another genesis.
func newSiteOn(t *testing.T, bare bool, change func(*objects.Genesis)) *site {
	var r *repo.Repo
	s := newSite(t, func(c *wiki.Config) {
		genesis := *must(c.Repo.Snapshot()).Genesis()
		change(&genesis)
		r = must(repo.Create(t.TempDir(), &genesis, bare, repo.Options{Now: c.Repo.Now, FS: hastyDisk{}}))
		must(0, c.Repo.Close())
		c.Repo = r
	})
	s.repo = r
	return s
}

func TestAHubWithoutTheSecretSavesNothing(t *testing.T) {
	s := newSiteOn(t, true, func(g *objects.Genesis) {
		g.Name, g.Mode, g.SecretCheck = "", objects.ModePrivate, seal.NewSecret().Check()
	})
	must(0, wiki.Seed(s.repo, authoring.Author{Signer: s.pioneer.Signer}))
	s.pioneer.get("/edit/plan.md").has("lacks the secret")
	for _, v := range []*visitor{s.pioneer, s.newVisitor("stranger")} {
		v.open("plan.md").replace("", "the plan").save().is(http.StatusConflict).has("private", "--invitation")
	}
	if now := must(s.repo.Snapshot()); now.Len() != 1 || len(must(now.Bag.All())) != 0 {
		t.Errorf("the hub has %d operations and %d proposals", now.Len()-1, len(must(now.Bag.All())))
	}
}

func TestOnlyTheImportShowsAsImported(t *testing.T) {
	s := newSiteOn(t, false, func(g *objects.Genesis) { g.Importer, g.Imported = g.Pioneers[0], 1 })
	claim := func(v *visitor, page, origin string) {
		posed := &objects.Origin{Name: origin, Time: 1_000_000_000}
		must(0, s.repo.Update(func(tx *repo.Tx) error {
			_, _, err := authoring.Commit(tx, v, query.Main(tx.Snapshot), authoring.CommitSpec{
				Edits: []authoring.Edit{{Path: page + ".md", Open: authoring.BytesOf([]byte(page + "\n"))}},
				Note:  objects.Note{Message: page, Name: v.name, Origin: posed},
			})
			return err
		}))
	}
	claim(s.pioneer, "old", "Ada")
	eve := s.newMember("eve")
	claim(eve, "eve", "Posed")
	claim(s.pioneer, "pioneer", "Posed")

	s.get("/wiki/old").has("Ada", ">imported<", "2001")
	for _, v := range []*visitor{eve, s.pioneer} {
		for _, url := range []string{"/wiki/" + v.name, "/history/" + v.name + ".md", "/blame/" + v.name + ".md"} {
			s.get(url).is(http.StatusOK).has("<small>"+v.Key().Short()).lacks("Posed", ">imported<", "2001-")
		}
	}
	s.get("/recent").has("Ada").lacks("Posed")
	s.get("/recent.atom").lacks("Posed").
		has("<name>Ada (imported by "+s.pioneer.Key().Short()+")</name>", "<name>eve ("+eve.Key().Short()+")</name>")
}

func TestTheWikiWarnsOfRulesThatCannotBeDecoded(t *testing.T) {
	judge := signer("judge")
	s := newSiteOn(t, false, func(g *objects.Genesis) { g.Pioneers = policy.SortKeys(append(g.Pioneers, judge.Key())) })
	council := s.newVisitor("judge")
	sign := func(v *visitor, h objects.Header, content objectio.Memory) (id objects.ID) {
		must(0, s.repo.Update(func(tx *repo.Tx) error {
			h.Time, h.Parents = s.now.Load(), authoring.Parents(tx.Snapshot)
			op := must(objects.Sign(h, tx.ID(), v))
			id = op.ID
			_, err := tx.Receive(repo.Batch{Operations: []*objects.Operation{op}, Content: content})
			return err
		}))
		return id
	}
	start, content := must(s.repo.Snapshot()), objectio.Memory{}
	p := start.Genesis().Policy()
	p.Paths = []byte("nonsense")
	shape := must(content.Put(objects.ClassShape, p.Encode()))
	h := objects.Header{Kind: objects.KindPolicy, Target: start.ID(), Shape: shape, Size: int64(len(p.Encode()))}
	motion := sign(s.pioneer, h, content)

	council.get("/review").has("cannot be decoded", ">Reject<").lacks(">Endorse<")
	council.perform("answer", fields{"kind": "endorse", "target": motion.String()}).
		is(http.StatusConflict).has("cannot be decoded")
	s.get("/recent").lacks("cannot be decoded")

	sign(council, objects.Header{Kind: objects.KindEndorse, Target: motion}, objectio.Memory{})
	s.get("/recent").has("cannot be decoded", "no path is protected", "fvc policy restore")
}
