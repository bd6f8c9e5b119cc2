package property

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"fvc/internal/repo"
	"fvc/objects"
)

var (
	firstSeed = flag.Uint64("first", 1, "the first seed")
	seeds     = flag.Uint64("seeds", 4, "how many seeds to try for each society")
	steps     = flag.Int("steps", 120, "how many actions a life has")
	keep      = flag.String("keep", "", "copy the .fvc of a fresh clone of each life's end into this `folder`")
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
	{name: "restless", pioneers: 3, actions: restless},
	{name: "policies", pioneers: 2, actions: governing},
	{name: "team", pioneers: 2, found: inMode(objects.ModeTeam), actions: governing},
	{name: "identity", pioneers: 1, found: inMode(objects.ModeIdentity), actions: governing},
	{name: "private", pioneers: 2, found: inMode(objects.ModePrivate), actions: governing},

	{name: "strangers-2", pioneers: 2, found: eitherRules(objects.ModeOpen), actions: withRules2(everyday)},
	{name: "careful-2", pioneers: 2, found: underRules2, actions: careful},
	{name: "policies-2", pioneers: 3, found: eitherRules(objects.ModeOpen), actions: withRules2(governing)},
	{name: "team-2", pioneers: 2, found: eitherRules(objects.ModeTeam), actions: withRules2(governing)},
	{name: "identity-2", pioneers: 1, found: eitherRules(objects.ModeIdentity), actions: withRules2(governing)},
	{name: "private-2", pioneers: 2, found: eitherRules(objects.ModePrivate), actions: withRules2(governing)},
}

// pinned lists the seeds that have found a fault. They run whatever the flags say.
var pinned = map[string][]uint64{
	// A new proposal was declined along with one that its author no longer saw.
	"strangers-2": {1011},
	"policies-2":  {1029},
	"careful-2":   {3, 65, 5002},
}

// seedsWith returns some pinned seeds, and then those that the flags ask for.
func seedsWith(pins []uint64) []uint64 {
	chosen := slices.Clone(pins)
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		if !slices.Contains(chosen, seed) {
			chosen = append(chosen, seed)
		}
	}
	return chosen
}

func TestRandomLives(t *testing.T) {
	for _, s := range societies {
		for _, seed := range seedsWith(pinned[s.name]) {
			t.Run(fmt.Sprint(s.name, "/", seed), func(t *testing.T) {
				w := newWorld(t, s, seed)
				for range *steps {
					w.step(s.actions)
				}
				newcomer := w.checkAgreement()
				if *keep != "" {
					to := filepath.Join(*keep, fmt.Sprint(s.name, "-", seed))
					w.require(os.CopyFS(to, os.DirFS(filepath.Join(newcomer.root(), repo.Folder))))
				}
			})
		}
	}
}
