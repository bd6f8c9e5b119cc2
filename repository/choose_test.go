package repository_test

import (
	"os"
	"path/filepath"
	"testing"

	"fvc/repository"
)

func TestACommitWaitsUntilASideOfABinaryFileIsChosen(t *testing.T) {
	ann := found(t, "")
	laptop := clone(t, ann, repository.CloneOptions{Options: as("ann")})
	versions := map[string]string{}
	for r, content := range map[*repository.Repository]string{ann: "onions\x00", laptop: "beans\x00"} {
		is(t, os.WriteFile(filepath.Join(r.Dir(), "soup.md"), []byte(content), 0o666), nil)
		versions[must(r.Commit(repository.CommitOptions{Message: "Paint"})).ID.String()] = content
	}
	fork := must(laptop.Sync(t.Context(), repository.SyncOptions{})).Forks[0]
	must(laptop.Resolve(fork, repository.ResolveOptions{}))
	is(t, errOf(laptop.Commit(repository.CommitOptions{Message: "Too early"})), repository.ErrSideNotChosen)

	is(t, laptop.Choose(repository.Theirs, "soup.md"), nil)
	must(laptop.Commit(repository.CommitOptions{Message: "Take the fork"}))
	equal(t, string(must(laptop.ReadFile("main", "soup.md"))), versions[fork.String()])
}
