package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lists"
	"fvc/internal/problem"
	"fvc/internal/repo"
	"fvc/internal/usertext"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "verify", Category: groupCare, Usage: "check every hash and signature, and recompute all from scratch", ArgsUsage: "[REMOTE…]",
		Description: examples("A repair keeps the damaged store aside, and touches no file of yours. It asks all remotes, unless you name some.",
			"fvc verify", "fvc verify --repair", "fvc verify --repair /mnt/backup/wiki"),
		Flags:  []cli.Flag{switchFlag("repair", "rebuild the caches, mend the store, and fetch what is lost"), timeoutFlag()},
		Action: action(0, anyNumber, runVerify),
	})
}

func runVerify(c *call) error {
	if c.NArg() > 0 && !c.Bool("repair") {
		return c.usage("only `fvc verify --repair` takes a remote")
	}
	r, err := c.repo()
	if err != nil {
		return err
	}
	repaired := &repo.Repaired{}
	if c.Bool("repair") {
		t, err := c.transfer()
		if err != nil {
			return err
		}
		c.transferring(&t, func(ctx context.Context) { repaired, err = r.Repair(ctx, c.Args().Slice(), t) })
		if err != nil {
			return fmt.Errorf("repairing: %w", explainInterrupt(err))
		}
		c.reportRepair(repaired)
	}
	v, err := r.Verify()
	if err != nil {
		return err
	}
	return c.printVerification(v, repaired)
}

// mostHurt bounds the lines of a report. JSON has them all.
const mostHurt = 50

func (c *call) listHurt(print func(string, ...any), lead string, hurt []repo.Hurt) {
	for _, h := range hurt[:min(len(hurt), mostHurt)] {
		print("%s %s", lead, usertext.Line(h.String()))
	}
	if len(hurt) > mostHurt {
		print("%s %d more, which --json lists", lead, len(hurt)-mostHurt)
	}
}

func (c *call) reportRepair(r *repo.Repaired) {
	if !r.Rewritten {
		c.notef("The store is whole. Rebuilt the caches.")
		return
	}
	for _, err := range r.Unreached {
		c.warnf("could not fetch from %s", usertext.Line(err.Error()))
	}
	c.notef("Wrote a new store, under a new replica id. Your files were not touched.")
	if len(r.Reached) > 0 {
		c.notef("Fetched %s, and any content that was lost, from %s.", count(r.Fetched, "operation"), usertext.Line(strings.Join(r.Reached, ", ")))
	}
	for _, path := range r.KeptAside {
		c.notef("Kept the damaged file as %s.", path)
	}
	c.listHurt(c.warnf, "could not recover", r.Lost)
	if len(r.LostProposals) > 0 {
		c.warnf("could not recover %s: %s", count(len(r.LostProposals), "proposal"), shortIDs(r.LostProposals))
	}
	if r.LostStashes > 0 {
		c.warnf("could not recover %d of your stashes", r.LostStashes)
	}
	if r.Gaps > 0 {
		c.warnf("part of the store was beyond mending; if it held your latest operations, stashes or remotes, and nothing else names them, they are gone")
	}
	if r.GuessedBase {
		c.warnf("the working tree's record may have been lost, so its base is now the version that fits your files best")
	}
	if r.GuessedBase || lostAny(r) {
		c.hintf("check `fvc status`: what your files hold beyond the history shows as uncommitted, ready for `fvc commit -A`")
	}
}

func lostAny(r *repo.Repaired) bool { return len(r.Lost)+len(r.LostProposals)+r.LostStashes > 0 }

func (c *call) printVerification(v *repo.Verification, repaired *repo.Repaired) error {
	faults := lists.Map(slices.Concat(v.Faults, v.CacheFaults), error.Error)
	switch {
	case c.json():
		if err := c.printJSON(map[string]any{
			"ok": len(faults) == 0, "operations": v.Operations, "objects": v.Objects, "faults": faults,
			"hurt": orEmpty(v.Hurt), "withheld": orEmpty(v.Withheld), "stranded": orEmpty(v.Stranded), "lost": orEmpty(repaired.Lost),
		}); err != nil {
			return err
		}
	case len(faults) == 0:
		c.printf("%s: %s and %s checked.", choose(lostAny(repaired) || len(v.Stranded) > 0, "What is left is whole", "All is well"),
			count(v.Operations, "operation"), count(v.Objects, "object"))
	default:
		for _, fault := range faults {
			c.printf("%s", usertext.Line(fault))
		}
		c.listHurt(c.printf, "hurt:", v.Hurt)
	}
	if v.Rebuilt != nil {
		c.warnf("%s; it has been rebuilt", usertext.Line(v.Rebuilt.Error()))
	}
	if len(v.Withheld) > 0 {
		c.warnf("the text of %s has not reached this node; `fvc sync` asks your remotes for it", shortIDs(v.Withheld))
	}
	const elsewhere = "`fvc verify --repair ADDRESS` tries again with any copy or bundle that has what is lost"
	if len(v.Stranded) > 0 {
		c.warnf("the history leaves out %s that built on lost ones", count(len(v.Stranded), "operation"))
	}
	switch found := fmt.Errorf("found %s", count(len(faults), "fault")); {
	case len(faults) > 0 && len(v.Faults) == 0:
		return problem.WithHint(found, "only the cache is hurt: `fvc verify --repair` rebuilds it")
	case len(faults) > 0 && !repaired.Rewritten:
		return problem.WithHint(found, "`fvc verify --repair` mends what it can, and fetches the rest from a remote")
	case len(faults) > 0:
		return problem.WithHint(found, "%s; failing that, peers take a commit without its text once dislikes hide it", elsewhere)
	case lostAny(repaired):
		return problem.WithHint(errors.New("the repository works again, but not all was recovered"), elsewhere)
	}
	return nil
}
