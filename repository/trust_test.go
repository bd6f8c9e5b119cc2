package repository_test

import (
	"testing"

	"fvc/objects"
	"fvc/repository"
)

func TestAFounderChoosesTheRules(t *testing.T) {
	t.Setenv("FVC_HOME", t.TempDir())
	for _, c := range []struct {
		name         string
		chosen, want int
	}{{"", 0, 2}, {"", 1, 1}, {"garden", 0, 1}, {"garden", 2, 2}} {
		options := repository.FoundOptions{Options: as("ann"), Name: c.name, Rules: c.chosen}
		r := must(repository.Found(t.TempDir(), options))
		equal(t, must(closing(t, r).Rules()), c.want)
	}
	if _, err := repository.Found(t.TempDir(), repository.FoundOptions{Options: as("ann"), Rules: 3}); err == nil {
		t.Error("a repository was founded under rules 3")
	}
}

func TestAfterAnUpgradeTrustUnblocksAndShields(t *testing.T) {
	t.Setenv("FVC_HOME", t.TempDir())
	ann := closing(t, must(repository.Found(t.TempDir(), repository.FoundOptions{Options: as("ann"), Rules: 1})))
	commit(t, ann, "leeks\n")
	bob := closing(t, must(repository.Open(ann.Dir(), as("bob"))))
	bobs := as("bob").Author.Key()
	is(t, errOf(ann.Trust(bobs)), repository.ErrNeedsRules2)
	is(t, errOf(ann.Trusted()), repository.ErrNeedsRules2)

	equal(t, must(ann.Upgrade()), 0)
	equal(t, must(bob.Rules()), 2)
	is(t, errOf(bob.Trust(as("cat").Author.Key())), repository.ErrNotTrusted)
	equal(t, must(ann.Trust(bobs)).Gained, []objects.Key{bobs})
	equal(t, must(ann.Trusted())[1].Account, bobs)
	salt := commit(t, bob, "leeks\nsalt\n")
	equal(t, salt.State, repository.Applied)

	must(ann.Vouch(bobs, 1))
	must(bob.Like(salt.ID, 3))
	must(ann.Dislike(salt.ID, 3))
	equal(t, onDisk(ann), "leeks\nsalt\n")
	change := must(ann.WithdrawTrust(bobs))
	equal(t, change.Lost, []objects.Key{bobs})
	equal(t, change.Hidden, []objects.ID{salt.ID})
	equal(t, onDisk(ann), "leeks\n")
}
