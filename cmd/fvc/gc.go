package main

import (
	"github.com/urfave/cli/v2"

	"fvc/internal/repair"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "gc", Category: groupCare, Usage: "pack the store tightly, and drop what nothing needs",
		Description: examples("Hidden text stays until --purge-hidden, since likes may bring it back.", "fvc gc",
			"fvc gc --purge-hidden"),
		Flags:  []cli.Flag{switchFlag("purge-hidden", "erase the text of hidden, retracted and declined commits")},
		Action: action(0, 0, runGC),
	})
}

func runGC(c *call) error {
	r, err := c.repo()
	if err != nil {
		return err
	}
	if c.Bool("purge-hidden") { // The working tree may still show what is to go.
		var moved *workcopy.CheckoutResult
		if err := c.update(func(tx *repo.Tx) (err error) {
			moved, err = workcopy.Follow(tx, c.viewer())
			return err
		}); err != nil {
			return err
		}
		c.reportMove(moved)
	}
	result, err := repair.CollectGarbage(r, c.Bool("purge-hidden"))
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(map[string]any{"before": result.Before, "after": result.After, "purged": result.Purged})
	}
	c.printf("The store went from %d to %d KiB.", (result.Before+1023)>>10, (result.After+1023)>>10)
	if c.Bool("purge-hidden") {
		c.printf("Erased the text of %s.", count(result.Purged, "hidden commit"))
	}
	return nil
}
