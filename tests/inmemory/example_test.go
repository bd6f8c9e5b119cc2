// Package inmemory_test builds a replica in memory from objects, refs, reputation, merge and remote alone,
// to hold what programs may do with them. This file tells the story, repository_test.go turns operations
// into files, and replica_test.go lets package remote move them.
package inmemory_test

import (
	"context"
	"fmt"

	"fvc/objects"
	"fvc/remote"
)

// A pioneer and a stranger change different lines of a page at the same time.
// The stranger's commit waits for a like, and then both changes show.
func Example() {
	annsKey, bobsKey := objects.NewSigner([32]byte{1}), objects.NewSigner([32]byte{2})
	genesis := &objects.Genesis{
		Name: "recipes", Mode: objects.ModeOpen, Pioneers: []objects.Key{annsKey.Key()}, Rules: objects.DefaultRules(),
	}
	ann, bob := newReplica(genesis, annsKey), newReplica(genesis, bobsKey)

	syncAndShow := func() {
		conn := remote.Pipe(&remote.Node{Replica: ann}, "bob") // or remote.HTTP, Stream, Bundle or SSH
		defer conn.Close()
		node := &remote.Node{Replica: bob}
		report := must(node.Exchange(context.Background(), conn, "ann", remote.Pull|remote.Push))
		fmt.Printf("bob pulled %d and pushed %d\n", report.Pulled.Admitted, report.Pushed.Admitted)
		for _, r := range []*replica{ann, bob} {
			fmt.Printf("  reps %d and %d: %q\n",
				r.ledger.Balance(annsKey.Key()), r.ledger.Balance(bobsKey.Key()), r.read("soup.md"))
		}
	}

	ann.commit("soup.md", "leeks\nwater\n")
	syncAndShow()

	ann.commit("soup.md", "two leeks\nwater\n")
	blocked := bob.commit("soup.md", "leeks\nstock\n")
	syncAndShow()

	ann.sign(objects.Header{Kind: objects.KindLike, Target: blocked, Amount: 1})
	syncAndShow()

	// Output:
	// bob pulled 1 and pushed 0
	//   reps 30 and 0: "leeks\nwater\n"
	//   reps 30 and 0: "leeks\nwater\n"
	// bob pulled 1 and pushed 1
	//   reps 30 and 0: "two leeks\nwater\n"
	//   reps 30 and 0: "two leeks\nwater\n"
	// bob pulled 1 and pushed 0
	//   reps 29 and 1: "two leeks\nstock\n"
	//   reps 29 and 1: "two leeks\nstock\n"
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
