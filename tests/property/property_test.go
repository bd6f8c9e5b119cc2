package property

import (
	"flag"
	"fmt"
	"testing"

	"fvc/objects"
)

var (
	firstSeed = flag.Uint64("first", 1, "the first seed")
	seeds     = flag.Uint64("seeds", 4, "how many seeds to try for each society")
	steps     = flag.Int("steps", 120, "how many actions a life has")
)

// society is a kind of repository, and what its people do.
type society struct {
	name     string
	pioneers int                            // the other keys start as strangers
	found    func(*world, *objects.Genesis) // changes the genesis, if it is set
	actions  []action
}

var societies = []society{
	{name: "pioneers", pioneers: keyCount, actions: everyday},
	{name: "strangers", pioneers: 2, actions: everyday},
	{name: "policies", pioneers: 2, actions: governing},
	{name: "team", pioneers: 2, found: inMode(objects.ModeTeam), actions: governing},
	{name: "identity", pioneers: 1, found: inMode(objects.ModeIdentity), actions: governing},
	{name: "private", pioneers: 2, found: inMode(objects.ModePrivate), actions: governing},
}

// telling lists lives that hold something rare, and are tried unless -first is set.
var telling = []struct {
	society string
	seed    uint64
}{
	{"strangers", 201}, {"strangers", 257}, {"policies", 269}, // undoing a like whose proposal has since been paid for
	{"team", 234}, {"policies", 246}, // a commit on a fork whose resolution is under review
	{"pioneers", 233}, {"strangers", 252}, // a fork's file where main has a folder, which the fork changes too
	{"private", 253}, // a commit on a fork whose rival lacks its text
}

func TestRandomLives(t *testing.T) {
	for _, s := range societies {
		var tried []uint64
		for _, life := range telling {
			if life.society == s.name && *firstSeed == 1 {
				tried = append(tried, life.seed)
			}
		}
		for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
			tried = append(tried, seed)
		}
		for _, seed := range tried {
			t.Run(fmt.Sprint(s.name, "/", seed), func(t *testing.T) {
				w := newWorld(t, s, seed)
				for range *steps {
					w.step(s.actions)
				}
				w.checkAgreement()
			})
		}
	}
}
