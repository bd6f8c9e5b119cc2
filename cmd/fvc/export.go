package main

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/gitbridge"
	"fvc/internal/lib/usertext"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "export", Category: groupShare, Usage: "write the history as a git repository", ArgsUsage: "GITDIR",
		Description: examples(
			"GITDIR becomes a bare git repository whose branch main holds the applied commits, and no hidden text.\n"+
				"Release lines become branches, and each tag gets exactly the files that it names.\n"+
				"It must be new, empty, or an earlier export. Every node with the same operations writes the same git "+
				"commits.",
			"fvc export ../wiki.git", "git clone ../wiki.git ../wiki-in-git"),
		Action: action(1, 1, runExport),
	})
}

func runExport(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	dir, err := filepath.Abs(c.Args().First())
	if err != nil {
		return err
	}
	var exported *gitbridge.Exported
	if err := c.runGitBridge("Exporting", func(ctx context.Context, progress gitbridge.Progress) (err error) {
		exported, err = gitbridge.Export(ctx, s, dir, progress)
		return err
	}); err != nil {
		return err
	}
	c.warnLeftOut(exported.LeftOut)
	c.notef("Exported %s as the branch main of the bare git repository %s.", count(exported.Commits, "commit"), dir)
	if len(exported.Refs) > 0 {
		c.notef("It also has %s.", firstFew(exported.Refs, usertext.Line))
	}
	for _, ref := range exported.RefsLeftOut {
		c.warnf("%s was left out: %s", usertext.Line(ref.Path), ref.Reason)
	}
	switch {
	case exported.Rewritten:
		c.warnf("commits have been hidden or reordered since the last export, so main was rewritten")
		c.hintf("in a clone of it, `git pull --rebase` follows")
	case exported.Updated:
		c.hintf("in a clone of it, `git pull` brings what is new")
	default:
		c.hintf("`git clone %q DIR` gives you its files", dir)
	}
	if len(exported.Moved) > 0 {
		c.warnf("these have been moved, rewritten or removed since the last export: %s",
			usertext.Line(strings.Join(exported.Moved, ", ")))
		c.hintf("in a clone of it, `git fetch --force --tags` follows; git keeps its old tags otherwise")
	}
	if exported.Leftovers {
		c.warnf("git has been at work there, so the earlier commits were kept, with any text that is now hidden")
		c.hintf("`git gc --prune=now` there erases those that no ref needs")
	}
	if c.json() {
		return c.printJSON(map[string]any{
			"path": dir, "main": exported.Tip, "commits": exported.Commits, "rewritten": exported.Rewritten,
			"left_out": exported.LeftOut, "refs": orEmpty(exported.Refs),
			"refs_left_out": orEmpty(exported.RefsLeftOut), "refs_moved": orEmpty(exported.Moved),
		})
	}
	c.printf("%s", exported.Tip)
	return nil
}
