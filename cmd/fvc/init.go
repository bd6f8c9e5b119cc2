package main

import (
	"cmp"

	"github.com/urfave/cli/v2"

	"fvc/internal/identity"
	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "init", Category: groupStart, Usage: "found a repository", ArgsUsage: "[DIR]",
		Description: examples("The pioneers share the first reps. The same name, pioneers and rules give the same repository anywhere.",
			"fvc init notes", "fvc init --name garden --pioneer alice --pioneer k5f0c…"),
		Flags:  append(genesisFlags(), switchFlag("bare", "keep no working tree, as for a hub")),
		Action: action(0, 1, runInit),
	})
}

// parseKey reads a public key, or the name of one of the user's.
func (s *session) parseKey(text string) (objects.Key, error) {
	key, err := identity.ParseKey(text)
	if err == nil {
		return key, nil
	}
	if keys, homeErr := s.keyring(); homeErr == nil {
		if key, err := keys.Public(text); err == nil {
			return key, nil
		}
	}
	return key, problem.WithHint(err, "`fvc key show NAME` prints a public key, and `fvc key list` the names of yours")
}

func runInit(c *call) error {
	genesis, err := c.genesis()
	if err != nil {
		return err
	}
	r, err := repo.Create(cmp.Or(c.Args().First(), "."), genesis, c.Bool("bare"), c.options)
	if err != nil {
		return err
	}
	c.notef("Founded a repository in %s, with %s.", r.Root(), count(len(genesis.Pioneers), "pioneer"))
	if c.json() {
		return c.printJSON(map[string]any{"id": genesis.ID(), "path": r.Root()})
	}
	c.printf("%s", genesis.ID())
	return nil
}
