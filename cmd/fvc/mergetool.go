package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/user/tools"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "mergetool", Category: groupForks, Usage: "settle the conflicts in the working tree with your own tool",
		ArgsUsage: "[PATH…]",
		Description: examples(
			"It takes the files that `resolve`, `checkout --merge`, `stash pop` or `cherry-pick` left in conflict.\n"+
				"If the tool fails, the file is put back as it was. It reads these settings, or else git's:\n\n"+
				"  merge.tool                    the tool's name\n"+
				"  mergetool.NAME.cmd            its command, to merge $LOCAL and $REMOTE from $BASE into $MERGED\n"+
				"  mergetool.NAME.path           its program, for one that --tool-help lists\n"+
				"  mergetool.NAME.trustExitCode  its exit code tells success; otherwise saving the file does\n"+
				"  mergetool.prompt              ask before each file",
			"fvc mergetool --tool meld", "fvc config --global merge.tool vimdiff", "fvc mergetool guide.md"),
		Flags:  toolFlags(),
		Action: action(0, anyNumber, runMergetool),
	})
}

func runMergetool(c *call) error {
	if c.Bool("tool-help") {
		return c.printToolHelp(tools.Merge)
	}
	paths, err := c.paths(c.Args().Slice())
	if err != nil {
		return err
	}
	conflicts, left, err := c.unsettled(paths)
	if err != nil {
		return err
	}
	var merged []string
	if len(conflicts) > 0 {
		if merged, err = c.mergeEach(conflicts); err != nil {
			return err
		}
		if conflicts, left, err = c.unsettled(paths); err != nil {
			return err
		}
	}
	if c.json() {
		if err := c.printJSON(map[string]any{"merged": orEmpty(merged), "conflicts": orEmpty(left)}); err != nil {
			return err
		}
	}
	switch {
	case len(left) > 0:
		return problem.WithHint(fmt.Errorf("still in conflict: %s", firstFew(left, c.shownPaths())), "%s",
			choose(len(conflicts) > 0, "run `fvc mergetool` again, or edit what collides",
				"no tool can settle a name, a deletion or a symlink: "+howToChoose))
	case len(merged) > 0:
		c.hintf("look it over with `fvc diff`, then `fvc commit`")
	default:
		c.notef("No files need merging.")
		c.hintf("after a pull, `fvc resolve FORK` brings in a fork, " +
			"and `fvc checkout --merge` what your edits kept out")
	}
	return nil
}

// unsettled returns the conflicts within paths that a tool can work on, and the paths of all.
func (c *call) unsettled(paths []string) (conflicts []workcopy.Conflict, all []string, err error) {
	err = c.inspect(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		conflicts, err = w.Conflicts(paths)
		undecided, undecidedErr := w.Undecided()
		all = nil
		for _, conflict := range conflicts {
			all = append(all, conflict.Path)
		}
		for _, collision := range undecided {
			if query.WithinAny(collision.Path, paths) && !slices.Contains(all, collision.Path) {
				all = append(all, collision.Path)
			}
		}
		return cmp.Or(err, undecidedErr, w.RequireTracked(paths))
	})
	return conflicts, all, err
}

// mergeEach runs the user's tool on each conflict, and returns the paths that it settled.
func (c *call) mergeEach(conflicts []workcopy.Conflict) (merged []string, err error) {
	setting, err := c.toolSettings()
	if err != nil {
		return nil, err
	}
	tool, err := tools.Find(tools.Merge, c.String("tool"), setting)
	if err != nil {
		return nil, err
	}
	shown, prompts := c.shownPaths(), c.prompts(setting("mergetool.prompt"))
	for i, conflict := range conflicts {
		c.notef("Merging (%d/%d): %s", i+1, len(conflicts), shown(conflict.Path))
		if prompts && !c.askYes("Launch "+usertext.Line(tool.Name)+"?", true) {
			continue
		}
		settled, err := c.mergeWith(tool, conflict)
		switch {
		case err != nil:
			return nil, err
		case settled:
			merged = append(merged, conflict.Path)
			if !c.json() {
				c.printf("%s   %s", c.paint(green, "merged:"), shown(conflict.Path))
			}
		case i+1 < len(conflicts) && !c.askYes("Go on with the other files?", false):
			return merged, nil
		}
	}
	return merged, nil
}

// mergeWith runs a tool on one conflict. The error is for what would also go wrong with the next.
func (c *call) mergeWith(tool *tools.Tool, conflict workcopy.Conflict) (settled bool, err error) {
	m, err := workflow.BeginToolMerge(c.repository, conflict)
	if err != nil {
		return false, err
	}
	name := c.shownPaths()(conflict.Path)
	code, err := c.runTool(tool, tools.Files{
		Dir: c.repository.Root(), Base: m.Base, Local: m.Ours, Remote: m.Theirs,
		Merged: filepath.FromSlash(conflict.Path),
	})
	succeeded := err == nil && code == 0
	if err == nil && !tool.TrustExitCode {
		succeeded = m.Saved() || c.askYes(name+" seems unchanged. Was the merge successful?", false)
	}
	if !succeeded {
		kept, rejectErr := m.Reject()
		if rejectErr != nil {
			return false, rejectErr
		}
		c.warnf("the merge of %s failed, and the file is as it was", name)
		if kept != "" {
			c.hintf("what the tool wrote is in %s", usertext.Line(kept))
		}
		return false, err
	}
	if code != 0 {
		c.warnf("the tool exited with %d; %s has the file as it was before", code, usertext.Line(m.Backup))
	}
	if settled, err = m.Accept(code != 0); err == nil && !settled {
		c.warnf("%s still has conflict markers", name)
	}
	return settled, err
}
