package main

import (
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/patch"
	"fvc/internal/repo"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "diff", Category: groupWork, Usage: "show changes as a patch", ArgsUsage: "[REV [REV]] [--] [PATH…]",
		Description: examples("With no revision it shows what a commit would record. With one it compares that with the working tree,\n"+
			"or main with a fork or a branch. With two it compares those. `git apply` takes its output.",
			"fvc diff", "fvc diff --stat HEAD~3 HEAD", "fvc diff 3fa9c1  # main against a fork", "fvc diff --word-diff guide.md"),
		Flags: append(patchFlags(), switchFlag("exit-code", "exit with 1 if anything differs"), switchFlag("quiet,q", "do that, and print nothing"),
			switchFlag("cached,staged", "accepted, as there is no staging area")),
		Action: action(0, anyNumber, runDiff),
	})
}

func runDiff(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	revisions, paths, err := c.revisionsAndPaths(s, c.Args().Slice(), c.dashes, 2)
	if err != nil {
		return err
	}
	if len(revisions) == 1 && revisions[0].Outlook.At.IsZero() && revisions[0].Outlook.Place != (repo.Place{}) && !strings.HasPrefix(c.Args().First(), "HEAD") {
		main, err := s.Present(repo.Place{}, c.viewer())
		if err != nil {
			return err
		}
		revisions = []*repo.Located{{Outlook: main}, revisions[0]}
	}
	var patches []repo.Patch
	if len(revisions) == 2 {
		patches, err = s.PatchesBetween(revisions[0].Outlook, revisions[1].Outlook, paths)
	} else {
		err = c.work(func(_ *repo.Tx, w *repo.Work) (err error) {
			from := w.Base()
			if len(revisions) == 1 {
				from = revisions[0].Outlook
			}
			patches, err = w.Patches(from, paths)
			return err
		})
	}
	if err != nil {
		return err
	}
	if !c.Bool("quiet") {
		c.page()
		if err := c.printPatches(patches); err != nil || !c.Bool("exit-code") {
			return err
		}
	}
	return eachPatch(patches, func(patch.File) error { return errSilentFailure })
}
