package workflow

import (
	"crypto/rand"
	"slices"

	"fvc/internal/lib/seal"
	"fvc/objects"
)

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
