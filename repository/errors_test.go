package repository_test

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"testing"

	"fvc/objects"
	"fvc/repository"
)

func accept(r *repository.Repository, commit objects.ID) error {
	return errOf(r.Accept(repository.AcceptOptions{Commits: []objects.ID{commit}}))
}

func decline(r *repository.Repository, commit objects.ID) error {
	return errOf(r.Decline([]objects.ID{commit}, "No"))
}

func TestAStrangerIsNotTrusted(t *testing.T) {
	for _, mode := range []objects.Mode{objects.ModeOpen, objects.ModeIdentity} {
		bob := clone(t, found(t, mode), repository.CloneOptions{Options: as("bob")})
		proposal := commit(t, bob, "leeks\nsalt\n").ID
		is(t, accept(bob, proposal), repository.ErrNotTrusted)
		cat := closing(t, must(repository.Open(bob.Dir(), as("cat"))))
		is(t, decline(cat, proposal), repository.ErrNotTrusted)
	}
}

func TestWhatNeedsRules2SaysSo(t *testing.T) {
	t.Setenv("FVC_HOME", t.TempDir())
	ann := closing(t, must(repository.Found(t.TempDir(), repository.FoundOptions{Options: as("ann"), Rules: 1})))
	id := commit(t, ann, "leeks\n").ID
	is(t, accept(ann, id), repository.ErrNeedsRules2)
	is(t, decline(ann, id), repository.ErrNeedsRules2)
	is(t, ann.Retract(id), repository.ErrNeedsRules2)
	is(t, errOf(ann.WithdrawTrust(as("bob").Author.Key())), repository.ErrNeedsRules2)
}

func TestAnUnknownIDIsAnUnknownRevision(t *testing.T) {
	ann, id := found(t, ""), objects.Hash([]byte("nothing"))
	for _, err := range []error{
		accept(ann, id), decline(ann, id), ann.Retract(id), errOf(ann.Like(id, 1)), errOf(ann.Dislike(id, 1)),
		errOf(ann.Resolve(id, repository.ResolveOptions{})), errOf(ann.Lookup(id.String())),
	} {
		is(t, err, repository.ErrUnknownRevision)
	}
}

func TestAStrangersLargeCommitIsTooLarge(t *testing.T) {
	bob := clone(t, found(t, ""), repository.CloneOptions{Options: as("bob")})
	noise := make([]byte, 4<<20)
	must(rand.Read(noise))
	is(t, os.WriteFile(filepath.Join(bob.Dir(), "noise"), noise, 0o666), nil)
	is(t, errOf(bob.Commit(repository.CommitOptions{Message: "Noise", All: true})), repository.ErrTooLarge)
}

func TestADeclinedProposalLeavesTheQueueAndItsAuthorsFiles(t *testing.T) {
	ann := found(t, "")
	bob := clone(t, ann, repository.CloneOptions{Options: as("bob")})
	proposal := commit(t, bob, "leeks\nsalt\n").ID
	must(bob.Push(t.Context(), repository.SyncOptions{}))
	equal(t, errOf(ann.Decline(nil, "Too salty")) != nil, true)
	equal(t, len(must(ann.Proposals())), 1)

	equal(t, must(ann.Decline([]objects.ID{proposal}, "Too salty"))[0].ID, proposal)
	equal(t, len(must(ann.Proposals())), 0)
	must(bob.Pull(t.Context(), repository.SyncOptions{}))
	equal(t, onDisk(bob), "leeks\n")
}
