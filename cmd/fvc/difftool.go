package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/patch"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/user/tools"
	"fvc/internal/workflow"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "difftool", Category: groupWork, Usage: "show changes in your own tool, file by file",
		ArgsUsage: "[REV [REV]] [--] [PATH…]",
		Description: examples(
			"It compares what `fvc diff` would. The tool can edit a side that is in the working tree.\n"+
				"It reads these settings, or else git's, or else those of `fvc mergetool`:\n\n"+
				"  diff.tool               the tool's name\n"+
				"  difftool.NAME.cmd       its command, to compare $LOCAL with $REMOTE; $MERGED is the path\n"+
				"  difftool.NAME.path      its program, for one that --tool-help lists\n"+
				"  difftool.trustExitCode  stop when the tool's exit code is not 0\n"+
				"  difftool.prompt         ask before each file, which is the default on a terminal",
			"fvc difftool --tool vimdiff", "fvc difftool -y v1.0 HEAD docs", "fvc difftool -x 'diff -y'"),
		Flags: slices.Concat(toolFlags(), []cli.Flag{
			&cli.StringFlag{Name: "extcmd", Aliases: []string{"x"}, Usage: "run `COMMAND` with the two files after it"},
			switchFlag("trust-exit-code", "stop when the tool's exit code is not 0"),
			switchFlag("cached,staged", "accepted, as there is no staging area"),
		}, patchFilterFlags()),
		Action: action(0, anyNumber, runDifftool),
	})
}

func runDifftool(c *call) error {
	switch {
	case c.Bool("tool-help"):
		return c.printToolHelp(tools.Diff)
	case c.json():
		return c.usage("`fvc difftool` has no report; `fvc diff --json` has")
	case c.IsSet("extcmd") && strings.TrimSpace(c.String("extcmd")) == "":
		return c.usage("--extcmd needs a command")
	}
	setting, err := c.toolSettings()
	if err != nil {
		return err
	}
	tool, err := tools.Find(tools.Diff, c.String("tool"), setting)
	if c.IsSet("extcmd") {
		tool, err = tools.Comparing(c.String("extcmd"), setting)
	}
	if err != nil {
		return err
	}
	patches, onDisk, err := c.comparison()
	if err != nil {
		return err
	}
	shown := c.shownPaths()
	prompts := c.prompts(cmp.Or(setting("difftool.prompt"), setting("mergetool.prompt"), "true"))
	return c.eachPatch(patches, func(file patch.File) error {
		name := shown(cmp.Or(file.New.Path, file.Old.Path))
		switch {
		case file.Old.TooLarge || file.New.TooLarge:
			c.warnf("%s is too large to compare", name)
			return nil
		case file.Old.Path != "" && file.New.Path != "" && bytes.Equal(file.Old.Content, file.New.Content):
			c.notef("%s has only another name or mode.", name)
			return nil
		case prompts && !c.askYes(fmt.Sprintf("Launch %s for %s?", usertext.Line(tool.Name), name), true):
			return nil
		}
		code, err := c.compareWith(tool, file, onDisk)
		if code != 0 && (tool.TrustExitCode || c.Bool("trust-exit-code")) {
			return problem.WithHint(fmt.Errorf("the tool exited with %d at %s", code, name),
				"the files after it were not shown")
		}
		return err
	})
}

// compareWith runs a tool on the two sides of a file, and returns its exit code.
func (c *call) compareWith(tool *tools.Tool, file patch.File, onDisk bool) (code int, err error) {
	folder, err := os.MkdirTemp("", "fvc-difftool-")
	if err != nil {
		return 0, problem.WithHint(err, "check TMPDIR")
	}
	defer os.RemoveAll(folder)
	copyOf := func(side patch.Side, role string) (string, error) {
		if side.Path == "" {
			return os.DevNull, nil
		}
		name := filepath.Join(folder, workflow.ToolFileName(side.Path, role))
		return name, os.WriteFile(name, side.Content, 0o600)
	}
	path := filepath.FromSlash(cmp.Or(file.New.Path, file.Old.Path))
	files := tools.Files{Dir: c.repository.Root(), Base: path, Merged: path, Remote: path}
	files.Local, err = copyOf(file.Old, "LOCAL")
	if err == nil && (!onDisk || file.New.Path == "" || file.New.IsSymlink()) { // A tool would follow the link.
		files.Remote, err = copyOf(file.New, "REMOTE")
	}
	if err != nil {
		return 0, err
	}
	return c.runTool(tool, files)
}
