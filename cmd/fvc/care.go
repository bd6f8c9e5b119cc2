package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/internal/usertext"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "verify", Category: groupCare, Usage: "check every hash and signature, and recompute all from scratch",
		Description: examples("", "fvc verify", "fvc verify --repair"),
		Flags:       []cli.Flag{switchFlag("repair", "rebuild the caches")},
		Action:      action(0, 0, runVerify),
	}, &cli.Command{
		Name: "gc", Category: groupCare, Usage: "pack the store tightly, and drop what nothing needs",
		Description: examples("Hidden text stays until --purge-hidden, since likes may bring it back.", "fvc gc", "fvc gc --purge-hidden"),
		Flags:       []cli.Flag{switchFlag("purge-hidden", "erase the text of hidden commits")},
		Action:      action(0, 0, runGC),
	})
}

func runVerify(c *call) error {
	r, err := c.repo()
	if err != nil {
		return err
	}
	if c.Bool("repair") {
		if err := r.RebuildCache(); err != nil {
			return err
		}
	}
	v, err := r.Verify()
	if err != nil {
		return err
	}
	return c.printVerification(v)
}

func (c *call) printVerification(v *repo.Verification) error {
	faults := mapSlice(slices.Concat(v.Faults, v.CacheFaults), error.Error)
	switch {
	case c.json():
		if err := c.printJSON(map[string]any{
			"ok": len(faults) == 0, "operations": v.Operations, "objects": v.Objects, "faults": faults, "withheld": orEmpty(v.Withheld),
		}); err != nil {
			return err
		}
	case len(faults) == 0:
		c.printf("All is well: %s and %s checked.", count(v.Operations, "operation"), count(v.Objects, "object"))
	default:
		for _, fault := range faults {
			c.printf("%s", usertext.Line(fault))
		}
	}
	if len(v.Withheld) > 0 {
		c.warnf("the text of %s has not reached this node; `fvc sync` asks your remotes for it", shortIDs(v.Withheld))
	}
	if len(faults) == 0 {
		return nil
	}
	return problem.WithHint(fmt.Errorf("found %s", count(len(faults), "fault")), "%s",
		choose(len(v.Faults) == 0, "only the cache is hurt: `fvc verify --repair` rebuilds it", "`fvc verify --repair` fetches what is lost from a remote"))
}

func runGC(c *call) error {
	r, err := c.repo()
	if err != nil {
		return err
	}
	if c.Bool("purge-hidden") { // The working tree may still show what is to go.
		var moved *repo.Moved
		if err := c.update(func(tx *repo.Tx) (err error) {
			moved, err = tx.Follow(c.viewer())
			return err
		}); err != nil {
			return err
		}
		c.reportMove(moved)
	}
	result, err := r.Collect(c.Bool("purge-hidden"))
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
