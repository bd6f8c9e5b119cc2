package repository_test

import (
	"testing"

	"fvc/objects"
	"fvc/repository"
)

func TestATrustedKeyAcceptsAndTheAuthorRetracts(t *testing.T) {
	ann := found(t, "")
	bob := clone(t, ann, repository.CloneOptions{Options: as("bob")})
	commit(t, bob, "leeks\nsalt\n")
	top := repository.AcceptOptions{Commits: []objects.ID{commit(t, bob, "leeks\nsalt\npassword\n").ID}}
	if errOf(bob.Accept(top)) == nil {
		t.Fatal("a stranger may accept")
	}
	must(bob.Push(t.Context(), repository.SyncOptions{}))
	accepted := must(ann.Accept(top))
	equal(t, len(accepted), 1)
	equal(t, len(accepted[0].Commits), 2)
	equal(t, accepted[0].Commits[1].State, repository.Applied)
	equal(t, onDisk(ann), "leeks\nsalt\npassword\n")

	must(bob.Pull(t.Context(), repository.SyncOptions{}))
	is(t, bob.Retract(top.Commits[0]), nil)
	equal(t, onDisk(bob), "leeks\nsalt\n")
	equal(t, must(bob.Lookup(top.Commits[0].String())).Retracted, true)
}
