package wiki_test

import (
	"net/http"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/server/wiki"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

func TestAPrivateWikiFollowsNewSecrets(t *testing.T) {
	founder, secret := signer("founder"), seal.NewSecret()
	var served, elsewhere *repo.Repo
	var options repo.Options
	s := newSite(t, func(c *wiki.Config) {
		genesis := &objects.Genesis{
			Format: objects.Format2, Mode: objects.ModePrivate, SecretCheck: secret.Check(),
			Pioneers: []objects.Key{founder.Key()}, Rules: objects.DefaultRules(),
		}
		options = repo.Options{Now: c.Repo.Now, FS: hastyDisk{}, Secret: secret}
		served = must(repo.Create(t.TempDir(), genesis, false, options))
		elsewhere = must(repo.Create(t.TempDir(), genesis, false, options))
		must(0, c.Repo.Close())
		c.Repo, c.OperatorOnly = served, true
	})
	defer elsewhere.Close()
	s.repo = served
	operator := s.newOperator()
	setMembers := func(keys ...objects.Key) {
		must(0, elsewhere.Update(func(tx *repo.Tx) error {
			_, err := authoring.MovePolicy(tx, founder, func(p *community.Policy) error {
				p.Members = keys
				return nil
			})
			return err
		}))
	}
	sync := func() {
		must(transfer.Exchange(t.Context(), elsewhere, refs.Remote{Name: "wiki", Address: served.Root()},
			remote.Pull|remote.Push, transfer.Options{Dialer: transfer.Dialer{Options: options}}))
	}

	setMembers(founder.Key(), operator.Key(), signer("leaver").Key())
	setMembers(founder.Key(), operator.Key())
	must(0, elsewhere.Update(func(tx *repo.Tx) error {
		edit := authoring.Edit{Path: "plan.md", Open: authoring.BytesOf([]byte("newer words\n"))}
		_, _, err := authoring.Commit(tx, founder, query.Main(tx.Snapshot),
			authoring.CommitSpec{Edits: []authoring.Edit{edit}})
		return err
	}))
	sync()
	operator.get("/wiki/plan").is(http.StatusOK).has("newer words")

	setMembers(operator.Key()) // The founder leaves, and so cannot start the next secret.
	sync()
	id := operator.open("plan.md").replace("newer", "newest").save().is(http.StatusOK).id()
	s.expectFile("plan.md", "newest words\n")
	sync()
	if state := must(query.Describe(must(elsewhere.Snapshot()), id)).State; state != query.StateSealed {
		t.Errorf("the founder who left sees the save as %s", state)
	}
}
