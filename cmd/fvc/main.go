// Command fvc is a distributed version control tool that needs no owner and no
// server. This package holds its flags, prompts and printing, and no rules.
package main

import (
	"cmp"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
)

// The exit codes.
const (
	exitFailure = 1
	exitUsage   = 2
)

// The groups under which `fvc help` lists the commands.
const (
	groupStart      = "1. Start"
	groupWork       = "2. Work on files"
	groupHistory    = "3. Read history"
	groupReputation = "4. Reputation"
	groupForks      = "5. Forks and branches"
	groupShare      = "6. Share"
	groupCare       = "7. Look after a repository"
)

// commands is filled by the init function of each file that defines some.
var commands []*cli.Command

func main() { os.Exit(run(os.Args, os.Stdout, os.Stderr)) }

func run(args []string, stdout, stderr io.Writer) int {
	paceCollector()
	s := newSession(stdout, stderr)
	err := s.run(args)
	closeErr := s.close()
	if err == nil {
		err = closeErr
	}
	return s.report(err)
}

func (s *session) run(args []string) error {
	app := newApp(s)
	ordered, err := reorderArgs(app, args[1:])
	if err != nil {
		return err
	}
	s.dashes = ordered.dashes
	if err := s.enter(ordered.folders); err != nil {
		return err
	}
	args = append([]string{"fvc"}, ordered.args...)
	err = app.Run(args)
	if history.IsCacheDamage(err) && s.repository != nil {
		if rebuildErr := s.repository.RebuildCache(); rebuildErr != nil {
			return rebuildErr
		}
		return problem.WithHint(err, "the cache has been rebuilt and nothing was lost; run the command again")
	}
	return err
}

func init() {
	cli.HelpFlag = &cli.BoolFlag{Name: "help", Aliases: []string{"h"}, Usage: "show help", DisableDefaultText: true}
}

func newApp(s *session) *cli.App {
	app := &cli.App{
		Name:      "fvc",
		Usage:     "version control that needs no owner and no server",
		UsageText: "fvc [-C DIR] [--as KEY] COMMAND [ARGUMENTS]\nfvc help COMMAND",
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "C", Usage: "run as if in `DIR`"},
			&cli.StringFlag{Name: "as", Usage: "sign with the key of this `NAME` (or set FVC_KEY)"},
			switchFlag("json", "report as JSON"),
			switchFlag("no-pager", "print straight to the terminal"),
			switchFlag("no-color", "print without colour (or set NO_COLOR)"),
		},
		Commands:                  slices.Clone(commands),
		Metadata:                  map[string]any{sessionKey: s},
		Writer:                    s,
		ErrWriter:                 s.stderr,
		HideVersion:               true,
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
		OnUsageError:              onUsageError,
	}
	var prepare func([]*cli.Command)
	prepare = func(list []*cli.Command) {
		for _, command := range list {
			command.OnUsageError, command.HideHelpCommand = onUsageError, true // A file may be named "help".
			for _, sub := range command.Subcommands {
				sub.Description = cmp.Or(sub.Description, command.Description)
			}
			prepare(command.Subcommands)
		}
	}
	prepare(app.Commands)
	slices.SortFunc(app.Commands, func(a, b *cli.Command) int { return strings.Compare(a.Name, b.Name) })
	return app
}

// switchFlag returns a flag without a value. names may hold aliases, as in "all,A".
func switchFlag(names, help string) cli.Flag {
	all := strings.Split(names, ",")
	return &cli.BoolFlag{Name: all[0], Aliases: all[1:], Usage: help, DisableDefaultText: true}
}

// examples formats the lines of a command's help that show its use.
func examples(about string, lines ...string) string {
	return strings.TrimSpace(about + "\n\nFor example:\n  " + strings.Join(lines, "\n  "))
}
