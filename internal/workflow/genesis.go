package workflow

import (
	"crypto/rand"
	"fmt"
	"slices"

	"fvc/internal/lib/seal"
	"fvc/objects"
)

// ChooseRules sets the version of the rules that g founds a repository under. If version is 0 that is 2,
// unless g has a name: people join such a repository by founding it again, so its id must stay what older
// programs compute.
func ChooseRules(g *objects.Genesis, version int) error {
	switch {
	case version == 1, version == 0 && g.Name != "":
		g.Format = 0
	case version == 2, version == 0:
		g.Format = objects.Format2
	default:
		return fmt.Errorf("there are no rules %d: choose 1 or 2", version)
	}
	return nil
}

// CompleteGenesis takes a genesis with the founder's choices, adds what follows from them, and checks it.
// For a private repository it returns a new secret, and drops the name, which a hub could read.
func CompleteGenesis(g *objects.Genesis) (secret *seal.Secret, err error) {
	if g.Mode == objects.ModePrivate {
		secret = seal.NewSecret()
		g.Name, g.SecretCheck = "", secret.Check()
	}
	if g.Name == "" {
		_, _ = rand.Read(g.Nonce[:]) // crypto/rand never fails
	}
	g.Pioneers = slices.Compact(slices.SortedFunc(slices.Values(g.Pioneers), objects.Key.Compare))
	return secret, g.Validate()
}
