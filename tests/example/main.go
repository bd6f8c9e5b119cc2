// Example founds a repository in ./ann and clones it to ./bob. Bob has no reps, so his commit waits for Ann's like.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"fvc/repository"
)

func main() {
	ctx := context.Background()
	asAnn := repository.Options{Author: must(repository.NewAuthor(repository.KeyOptions{Name: "ann"}))}
	asBob := repository.Options{Author: must(repository.NewAuthor(repository.KeyOptions{Name: "bob"}))}

	ann := must(repository.Found("ann", repository.FoundOptions{Options: asAnn}))
	defer ann.Close()
	must(0, os.WriteFile("ann/soup.md", []byte("leeks\nwater\n"), 0o666))
	must(ann.Commit(repository.CommitOptions{Message: "Add soup", All: true}))

	bob := must(repository.Clone(ctx, "ann", "bob", repository.CloneOptions{Options: asBob}))
	defer bob.Close()
	must(0, os.WriteFile("bob/soup.md", []byte("leeks\nstock\n"), 0o666))
	proposal := must(bob.Commit(repository.CommitOptions{Message: "Use stock"}))
	must(bob.Sync(ctx, repository.SyncOptions{}))
	must(ann.Like(proposal.ID, 1))

	for _, e := range must(ann.Log(repository.LogOptions{})) {
		fmt.Printf("%s %s: %s (%d reps)\n", e.ID, e.AuthorName, e.Message, must(ann.Balance(e.Author)))
	}
	fmt.Printf("%s", must(ann.ReadFile("main", "soup.md")))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
