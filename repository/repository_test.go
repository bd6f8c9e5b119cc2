package repository_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"fvc/objects"
	"fvc/remote"
	"fvc/repository"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func is(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got the error %v, want %v", got, want)
	}
}

func as(name string) repository.Options {
	signer := objects.NewSigner(objects.Hash([]byte(name)))
	return repository.Options{Author: repository.Author{Signer: signer, Name: name}}
}

func closing(t *testing.T, r *repository.Repository) *repository.Repository {
	t.Cleanup(func() { is(t, r.Close(), nil) })
	return r
}

// found returns ann's repository, with one commit.
func found(t *testing.T, mode objects.Mode) *repository.Repository {
	t.Setenv("FVC_HOME", t.TempDir())
	r := closing(t, must(repository.Found(t.TempDir(), repository.FoundOptions{Options: as("ann"), Mode: mode})))
	commit(t, r, "leeks\n")
	return r
}

func clone(t *testing.T, from *repository.Repository, o repository.CloneOptions) *repository.Repository {
	return closing(t, must(repository.Clone(t.Context(), from.Dir(), filepath.Join(t.TempDir(), "copy"), o)))
}

func commit(t *testing.T, r *repository.Repository, soup string) repository.Entry {
	is(t, os.WriteFile(filepath.Join(r.Dir(), "soup.md"), []byte(soup), 0o666), nil)
	return must(r.Commit(repository.CommitOptions{Message: soup, All: true}))
}

func onDisk(r *repository.Repository) string {
	return string(must(os.ReadFile(filepath.Join(r.Dir(), "soup.md"))))
}

func TestAStrangersCommitWaitsForALikeAndDislikesHideIt(t *testing.T) {
	ann := found(t, "")
	bob := clone(t, ann, repository.CloneOptions{Options: as("bob")})
	equal(t, must(bob.ID()), must(ann.ID()))
	proposal := commit(t, bob, "leeks\nsalt\n")
	equal(t, proposal.State, repository.Blocked)
	equal(t, string(must(bob.ReadFile("", "soup.md"))), "leeks\nsalt\n")
	equal(t, string(must(bob.ReadFile("main", "soup.md"))), "leeks\n")
	is(t, errOf(bob.Like(must(bob.Lookup("main")).ID, 1)), repository.ErrCannotPay)

	must(bob.Push(t.Context(), repository.SyncOptions{}))
	equal(t, must(ann.Proposals())[0].ID, proposal.ID)
	must(ann.Like(proposal.ID, 1))
	equal(t, onDisk(ann), "leeks\nsalt\n")
	log := must(ann.Log(repository.LogOptions{}))
	equal(t, []string{log[0].AuthorName, log[1].AuthorName, log[1].Message}, []string{"bob", "ann", "leeks"})
	equal(t, len(must(ann.Log(repository.LogOptions{Limit: 1}))), 1)

	must(ann.Dislike(proposal.ID, 3))
	must(bob.Pull(t.Context(), repository.SyncOptions{}))
	equal(t, must(bob.Lookup(proposal.ID.String())).State, repository.Hidden)
	equal(t, onDisk(bob), "leeks\n")
}

func TestSyncPaysWithTheRepsThatItBrings(t *testing.T) {
	ann := found(t, "")
	bob := clone(t, ann, repository.CloneOptions{Options: as("bob")})
	proposal := commit(t, bob, "leeks\nsalt\n")
	must(ann.Vouch(proposal.Author, 3))
	equal(t, must(ann.Balance(proposal.Author)), 3)
	equal(t, must(bob.Sync(t.Context(), repository.SyncOptions{})).Paid, []objects.ID{proposal.ID})
	equal(t, string(must(ann.ReadFile("main", "soup.md"))), "leeks\nsalt\n")
}

func TestAConflictBecomesAForkThatACommitCloses(t *testing.T) {
	ann := found(t, "")
	laptop := clone(t, ann, repository.CloneOptions{Options: as("ann")})
	commit(t, ann, "onions\n")
	commit(t, laptop, "beans\n")
	opened := must(laptop.Sync(t.Context(), repository.SyncOptions{})).Forks
	fork := must(laptop.Forks())[0]
	equal(t, opened, []objects.ID{fork.ID})
	equal(t, len(must(laptop.Sync(t.Context(), repository.SyncOptions{})).Forks), 0)

	equal(t, must(laptop.Resolve(fork.ID, repository.ResolveOptions{})).Conflicts, []string{"soup.md"})
	is(t, errOf(laptop.Commit(repository.CommitOptions{Message: "Both"})), repository.ErrConflictMarkers)
	is(t, laptop.AbortResolve(), nil)
	equal(t, onDisk(laptop), fork.Rival.Message+"\n")

	must(laptop.Resolve(fork.ID, repository.ResolveOptions{Prefer: repository.Theirs}))
	must(laptop.Commit(repository.CommitOptions{Message: "Take the fork"}))
	equal(t, string(must(laptop.ReadFile("main", "soup.md"))), fork.Commits[0].Message+"\n")
	equal(t, len(must(laptop.Forks())), 0)
}

func TestAnInvitationOpensAPrivateRepository(t *testing.T) {
	ann := found(t, objects.ModePrivate)
	guest := clone(t, ann, repository.CloneOptions{Invitation: must(ann.Invitation())})
	equal(t, must(guest.Files("")), []string{"soup.md"})
	equal(t, onDisk(guest), "leeks\n")
}

func TestErrorsCanBeToldApart(t *testing.T) {
	ann, message := found(t, ""), repository.CommitOptions{Message: "More"}
	is(t, errOf(repository.Open(t.TempDir(), repository.Options{})), repository.ErrNotRepository)
	is(t, errOf(ann.Commit(message)), repository.ErrNothingToCommit)
	is(t, errOf(ann.ReadFile("", "stew.md")), fs.ErrNotExist)
	is(t, errOf(ann.Files("nowhere")), repository.ErrUnknownRevision)
	is(t, errOf(ann.Resolve(must(ann.Lookup("")).ID, repository.ResolveOptions{})), repository.ErrNoFork)
	is(t, errOf(ann.Pull(t.Context(), repository.SyncOptions{})), repository.ErrNoRemote)
	reader := closing(t, must(repository.Open(ann.Dir(), repository.Options{})))
	is(t, errOf(reader.Commit(message)), repository.ErrNoKey)
	hub := clone(t, ann, repository.CloneOptions{Options: as("ann"), Bare: true})
	is(t, errOf(hub.Commit(message)), repository.ErrBare)
	stopped, stop := context.WithCancel(t.Context())
	stop()
	is(t, errOf(hub.Pull(stopped, repository.SyncOptions{})), context.Canceled)
}

func TestARemoteThatFailsStopsNoOther(t *testing.T) {
	ann, foreign := found(t, ""), found(t, "")
	reader := clone(t, ann, repository.CloneOptions{})
	commit(t, ann, "beans\n")
	result, err := reader.Pull(t.Context(), repository.SyncOptions{Remotes: []string{foreign.Dir(), "origin"}})
	is(t, err, remote.ErrForeign)
	is(t, result.Remotes[1].Err, nil)
	equal(t, onDisk(reader), "beans\n")
}

func TestAKeyIsMadeOnceAndFoundAgain(t *testing.T) {
	t.Setenv("FVC_HOME", t.TempDir())
	t.Setenv("FVC_KEY", "")
	is(t, errOf(repository.LoadAuthor(repository.KeyOptions{})), repository.ErrNoKey)
	made := must(repository.NewAuthor(repository.KeyOptions{Name: "ann"}))
	if _, err := repository.NewAuthor(repository.KeyOptions{Name: "ann"}); err == nil {
		t.Fatal("a key was replaced")
	}
	loaded := must(repository.LoadAuthor(repository.KeyOptions{}))
	equal(t, loaded.Key(), made.Key())
	equal(t, loaded.Name, "ann")
}

func TestACommitTakesOnlyItsPaths(t *testing.T) {
	ann := found(t, "")
	for _, name := range []string{"pie.md", "stew.md"} {
		is(t, os.WriteFile(filepath.Join(ann.Dir(), name), []byte(name), 0o666), nil)
	}
	must(ann.Commit(repository.CommitOptions{Message: "Add pie", Paths: []string{"pie.md"}, All: true}))
	equal(t, must(ann.Files("main")), []string{"pie.md", "soup.md"})
	equal(t, must(ann.Files("main~1")), []string{"soup.md"})
}
