package main

import (
	"cmp"
	"crypto/rand"
	"slices"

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

// genesisFlags are the flags that genesis reads.
func genesisFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "name", Usage: "the repository's `NAME`; without one, its id is random"},
		&cli.StringSliceFlag{Name: "pioneer", Usage: "a public `KEY`, or the name of one of yours (default: you)"},
		&cli.StringFlag{Name: "mode", Value: string(objects.ModeOpen), Usage: "who may write"},
	}
}

// genesis returns the genesis that the flags describe.
func (c *call) genesis() (*objects.Genesis, error) {
	g := &objects.Genesis{Name: c.String("name"), Mode: cmp.Or(objects.Mode(c.String("mode")), objects.ModeOpen), Rules: objects.DefaultRules()}
	if g.Mode != objects.ModeOpen {
		return nil, c.usage("there is no mode %q", g.Mode)
	}
	if g.Name == "" {
		_, _ = rand.Read(g.Nonce[:]) // crypto/rand never fails
	}
	for _, text := range c.StringSlice("pioneer") {
		key, err := c.parseKey(text)
		if err != nil {
			return nil, err
		}
		g.Pioneers = append(g.Pioneers, key)
	}
	if len(g.Pioneers) == 0 {
		author, err := c.author()
		if err != nil {
			return nil, err
		}
		g.Pioneers = []objects.Key{author.Key()}
	}
	slices.SortFunc(g.Pioneers, objects.Key.Compare)
	g.Pioneers = slices.Compact(g.Pioneers)
	return g, nil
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
