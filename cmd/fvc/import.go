package main

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"fvc/internal/gitbridge"
	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/worktree"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "import", Category: groupStart, Usage: "found a repository on a git history", ArgsUsage: "GITDIR DIR",
		Description: examples(
			"Each first-parent commit of git's HEAD becomes a commit, with its author, date and message.\n"+
				"You sign them, and they cost no reps. DIR must be new or empty, and GITDIR is only read.",
			"fvc import ~/src/wiki wiki",
			"fvc import wiki.git wiki --rules 2 --name wiki --pioneer alice --pioneer bob"),
		Flags:  genesisFlags(),
		Action: action(2, 2, runImport),
	})
}

func runImport(c *call) error {
	genesis, err := c.genesis()
	if err != nil {
		return err
	}
	author, err := c.author()
	if err != nil {
		return err
	}
	dir, err := filepath.Abs(c.Args().Get(1))
	if err != nil {
		return err
	}
	var imported *gitbridge.Imported
	if err := c.runGitBridge("Importing", func(ctx context.Context, progress gitbridge.Progress) (err error) {
		imported, err = gitbridge.Import{
			GitDir: c.Args().First(), Dir: dir, Genesis: *genesis, Signer: author.Signer, Options: c.options,
			Progress: progress,
		}.Run(ctx)
		return err
	}); err != nil {
		return err
	}
	if imported.Shallow {
		c.warnf("this is a shallow clone, so the history before its oldest commit is left out")
		c.hintf("for all of it, run `git fetch --unshallow` there and import again")
	}
	c.warnOfRefs(imported)
	c.warnLeftOut(imported.LeftOut)
	c.warnAll(imported.Warnings)
	c.notef("Imported %s into %s, which now has %s.",
		count(imported.Commits, "commit"), dir, count(imported.Files, "file"))
	c.adviseFounder(genesis)
	if c.json() {
		return c.printJSON(map[string]any{
			"id": imported.ID, "path": dir, "commits": imported.Commits, "files": imported.Files,
			"shallow": imported.Shallow, "left_out": imported.LeftOut,
			"left_out_tags": orEmpty(imported.Tags), "left_out_branches": orEmpty(imported.Branches),
		})
	}
	c.printf("%s", imported.ID)
	return nil
}

func (c *call) warnOfRefs(imported *gitbridge.Imported) {
	if imported.RefsErr != nil {
		c.warnAbout("git's tags and other branches are left out, and could not be listed: ", imported.RefsErr)
	}
	if tags := imported.Tags; len(tags) > 0 {
		c.warnf("left out %s: %s", count(len(tags), "git tag"), firstFew(tags, usertext.Line))
		c.hintf("`fvc log` shows the commits' new ids, and `fvc tag NAME ID` names one")
	}
	if branches := imported.Branches; len(branches) > 0 {
		c.warnf("left out git's other %s: %s",
			choose(len(branches) == 1, "branch", "branches"), firstFew(branches, usertext.Line))
		c.hintf("only the history of HEAD is imported: keep the git repository, or merge them there and import again")
	}
}

// runGitBridge runs an import or export under a progress bar.
func (o *output) runGitBridge(label string, work func(context.Context, gitbridge.Progress) error) error {
	ctx, stop := interruptible()
	defer stop()
	bar := o.progress(label)
	defer bar.done()
	err := work(ctx, bar.set)
	if err != nil && ctx.Err() != nil {
		return problem.WithHint(errors.New("interrupted"), "nothing was changed; run the command again to start over")
	}
	return err
}

func (o *output) warnLeftOut(leftOut []gitrepo.Omission) {
	o.warnAll(lists.Map(leftOut, func(omission gitrepo.Omission) worktree.Warning {
		return worktree.Warning{Path: omission.Path, Reason: errors.New("left out: " + omission.Reason)}
	}))
}
