package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/shell"
	"fvc/internal/lib/usertext"
	"fvc/internal/user/gitconfig"
	"fvc/internal/user/tools"
)

// toolFlags are the flags that difftool and mergetool share.
func toolFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "tool", Aliases: []string{"t"}, Usage: "use the tool of this `NAME`"},
		switchFlag("tool-help", "list the tools that work by their names alone"),
		switchFlag("prompt", "ask before each file"), switchFlag("no-prompt,y", "do not"),
	}
}

// toolSettings returns the settings of fvc's, with git's behind them.
func (c *call) toolSettings() (tools.Settings, error) {
	r, err := c.repo()
	if err != nil {
		return nil, err
	}
	if _, err := c.setting("merge.tool"); err != nil {
		return nil, err
	}
	ofGit, err := gitconfig.Load(r.Root(), os.Getenv)
	if err != nil {
		c.warnAbout("some of git's settings are left out: ", err)
	}
	return func(name string) string {
		own, _ := c.setting(name) // The files could be read just now.
		return cmp.Or(own, ofGit(name))
	}, nil
}

func (c *call) printToolHelp(job tools.Job) error {
	found, missing := tools.Installed()
	if c.json() {
		return c.printJSON(map[string]any{"installed": orEmpty(found), "not_installed": orEmpty(missing)})
	}
	c.printf("Installed:     %s", cmp.Or(strings.Join(found, ", "), "none"))
	c.printf("Not installed: %s", cmp.Or(strings.Join(missing, ", "), "none"))
	c.hintf("for any other, set %stool.NAME.cmd; see `fvc %[1]stool --help`", job)
	return nil
}

// prompts reports whether to ask before each file. Without --prompt it does so only on a terminal, so that no
// script waits for an answer.
func (c *call) prompts(setting string) bool {
	return c.Bool("prompt") || !c.Bool("no-prompt") && gitconfig.IsTrue(setting) && isTerminal(os.Stdin)
}

// askYes asks a question whose answer may come from a pipe. An empty line is the usual answer, and the end of
// the input a no.
func (c *call) askYes(question string, usual bool) bool {
	_ = c.flush() // close reports a failure
	_, _ = fmt.Fprintf(c.stderr, "%s %s ", question, choose(usual, "[Y/n]", "[y/N]"))
	answer, ok := readAnswer()
	if !ok || !isTerminal(os.Stdin) { // A terminal has echoed it.
		c.notef("%s", usertext.Line(answer))
	}
	return ok && (strings.HasPrefix(answer, "y") || answer == "" && usual)
}

// runTool gives a tool the terminal until it ends, and returns its exit code. It is an error if the tool
// cannot start or is cut short. An interrupt ends the tool and not fvc, which can then tidy up.
func (c *call) runTool(tool *tools.Tool, files tools.Files) (code int, err error) {
	command, err := tool.Command(files)
	if err != nil {
		return 0, err
	}
	_ = c.flush() // close reports a failure
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, choose(c.json(), os.Stderr, os.Stdout), os.Stderr
	ctx, stop := interruptible()
	defer stop()
	if err = command.Start(); err == nil {
		defer context.AfterFunc(ctx, func() { shell.Terminate(command.Process) })()
		err = command.Wait()
	}
	if ctx.Err() != nil {
		return 0, explainInterrupt(context.Canceled)
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() && exit.ExitCode() < shell.NotExecutable {
		return exit.ExitCode(), nil
	} else if err != nil {
		return 0, problem.WithHint(fmt.Errorf("the tool %q failed: %w", tool.Name, err),
			"check its settings, or choose another with --tool")
	}
	return 0, nil
}
