package main

import (
	"cmp"

	"github.com/urfave/cli/v2"

	"fvc/internal/repo"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "init", Category: groupStart, Usage: "found a repository", ArgsUsage: "[DIR]",
		Description: examples("The pioneers share the first reps. The same name, "+
			"pioneers and rules give the same repository anywhere.",
			"fvc init notes", "fvc init --rules 2 --name garden --pioneer alice --pioneer k5f0c…"),
		Flags:  append(genesisFlags(), switchFlag("bare", "keep no working tree, as for a hub"), quietFlag()),
		Action: action(0, 1, runInit),
	})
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
	c.donef("Founded a repository in %s, with %s.", r.Root(), count(len(genesis.Pioneers), "pioneer"))
	c.adviseFounder(genesis)
	if c.json() {
		return c.printJSON(map[string]any{"id": genesis.ID(), "path": r.Root()})
	}
	c.printf("%s", genesis.ID())
	return nil
}
