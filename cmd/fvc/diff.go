package main

import (
	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/patch"
	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "diff", Category: groupWork, Usage: "show changes as a patch", ArgsUsage: "[REV [REV]] [--] [PATH…]",
		Description: examples(
			"With no revision it shows what a commit would record. With one it compares that with the working tree,\n"+
				"or main with what waits to join it: a fork, a branch, a proposal or a commit under review.\n"+
				"That is what an accept or a merge would change now, unless it says that this would not land.\n"+
				"With two it compares those. `git apply` takes its output.",
			"fvc diff", "fvc diff --stat HEAD~3 HEAD", "fvc diff 3fa9c1  # main against a fork",
			"fvc diff --word-diff guide.md", "fvc diff -w"),
		Flags: append(patchFlags(), switchFlag("exit-code", "exit with 1 if anything differs"),
			switchFlag("quiet,q", "do that, and print nothing"),
			switchFlag("cached,staged", "accepted, as there is no staging area")),
		Action: action(0, anyNumber, runDiff),
	})
}

// comparison returns the patches that the arguments ask for. onDisk says that their new side is the working tree.
func (c *call) comparison() (patches []query.Patch, onDisk bool, err error) {
	s, err := c.snapshot()
	if err != nil {
		return nil, false, err
	}
	revisions, paths, err := c.revisionsAndPaths(s, c.Args().Slice(), c.dashes, 2)
	if err != nil {
		return nil, false, err
	}
	sides := lists.Map(revisions, func(found *query.Revision) repo.ViewSpec { return found.Spec })
	if len(revisions) == 1 {
		if sides, err = query.DiffSides(s, revisions[0], c.Args().First(), c.viewer()); err != nil {
			return nil, false, err
		}
		foreseen, err := forecast.Of(s, revisions[0], c.Args().First(), c.viewer())
		if err != nil {
			return nil, false, err
		} else if foreseen != nil {
			if patches, err = forecast.WaitingPatches(s, revisions[0], c.viewer(), foreseen, paths); err != nil {
				return nil, false, err
			}
			return patches, false, c.explainForecast(s, foreseen, revisions[0])
		}
	}
	if len(sides) == 2 {
		patches, err = query.PatchesBetween(s, sides[0], sides[1], paths)
	} else {
		err = c.inspect(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
			from := w.Base()
			if len(sides) == 1 {
				from = sides[0]
			}
			patches, err = w.Patches(from, paths)
			return err
		})
	}
	return patches, len(sides) < 2, err
}

func runDiff(c *call) error {
	patches, _, err := c.comparison()
	if err != nil {
		return err
	}
	if !c.Bool("quiet") {
		c.page()
		if err := c.printPatches(patches); err != nil || !c.Bool("exit-code") {
			return err
		}
	}
	return c.eachPatch(patches, func(patch.File) error { return errSilentFailure })
}
