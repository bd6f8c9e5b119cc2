package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/repo"
	"fvc/internal/user/profile"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/internal/worktree"
	"fvc/objects"
)

const sessionKey = "session"

// session is one run of fvc: its surroundings, and what it has opened.
type session struct {
	*output
	home       string
	homeErr    error
	options    repo.Options
	dashes     int
	repository *repo.Repo
	invited    []seal.Secret // the later secrets of the invitation that was given
}

// call is a session, with the command line of the command that runs.
type call struct {
	*cli.Context
	*session
}

// anyNumber is the most arguments of a command that has no limit.
const anyNumber = -1

// action makes the Action of a command that takes from least to most arguments.
func action(least, most int, run func(*call) error) cli.ActionFunc {
	return func(context *cli.Context) error {
		c := &call{context, context.App.Metadata[sessionKey].(*session)}
		c.color, c.noPager, c.quiet = c.color && !c.Bool("no-color"), c.Bool("no-pager"), c.Bool("quiet")
		switch {
		case c.NArg() < least:
			return c.usage("`%s` needs %s", c.Command.HelpName, c.Command.ArgsUsage)
		case most != anyNumber && c.NArg() > most:
			name, extra := c.Command.HelpName, c.Args().Get(most)
			return misuse(name, extra, fmt.Errorf("`%s` does not expect %q", name, extra))
		}
		err := run(c)
		if history.IsCacheDamage(err) && c.repository != nil && !c.started && !c.wrote {
			err = c.repository.RecoverCache()
			if err == nil {
				err = run(c)
			}
		}
		if err == nil {
			c.warnOfSealed()
		}
		return err
	}
}

func (c *call) usage(format string, args ...any) error {
	return usage(c.Command.HelpName, format, args...)
}

// json reports whether the user asked for JSON.
func (c *call) json() bool { return c.Bool("json") }

// enter reads the environment, and then changes to each folder in turn.
func (s *session) enter(folders []string) error {
	s.home, s.homeErr = profile.Home()
	s.options.Home, s.options.Getenv, s.options.Warn = s.home, os.Getenv, s.warnOnce()
	if text := os.Getenv("FVC_NOW"); text != "" {
		now, err := strconv.ParseInt(text, 10, 64)
		if err != nil || now < 0 || now > objects.MaxTime {
			return problem.WithHint(fmt.Errorf("FVC_NOW is %q, which is no time", text),
				"set it to Unix seconds, or unset it")
		}
		s.options.Now = func() int64 { return now }
	}
	for _, folder := range folders {
		if err := os.Chdir(cmp.Or(folder, ".")); err != nil {
			return problem.WithHint(err, "check the folder after -C")
		}
	}
	return nil
}

// repo returns the repository that holds the current folder.
func (s *session) repo() (_ *repo.Repo, err error) {
	if s.repository == nil {
		s.repository, err = repo.Discover(".", s.options)
	}
	return s.repository, err
}

func (s *session) snapshot() (*repo.Snapshot, error) {
	r, err := s.repo()
	if err != nil {
		return nil, err
	}
	return r.Snapshot()
}

// update runs one transaction. change should keep its results for the caller to
// print: it may run twice, and others wait while it does.
func (s *session) update(change func(*repo.Tx) error) error {
	r, err := s.repo()
	if err == nil {
		err = r.Update(change)
	}
	s.wrote = s.wrote || err == nil
	return err
}

// work is update with the working tree, and prints the tree's warnings.
func (s *session) work(change func(*repo.Tx, *workcopy.WorkingCopy) error) error {
	r, err := s.repo()
	if err != nil {
		return err
	}
	warnings, err := workflow.UpdateTree(r, change)
	s.wrote = s.wrote || err == nil
	s.warnAll(warnings)
	return err
}

// inspect is work for a command that only reads, and waits for no writer. read may
// run more than once.
func (s *session) inspect(read func(*repo.Tx, *workcopy.WorkingCopy) error) error {
	r, err := s.repo()
	if err != nil {
		return err
	}
	var warnings []worktree.Warning
	defer func() { s.warnAll(warnings) }()
	return workcopy.Inspect(r, func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		err := read(tx, w)
		warnings = w.Warnings
		return err
	})
}

// paths turns what the user typed into paths of the tree.
func (s *session) paths(args []string) ([]string, error) {
	r, err := s.repo()
	if err != nil {
		return nil, err
	}
	cwd, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	paths := make([]string, len(args))
	for i, arg := range args {
		if strings.Contains(arg, "*") && !exists(arg) {
			s.options.Warn(problem.WithHint(fmt.Errorf("%q is taken as a name", arg),
				"fvc expands no patterns: leave that to the shell, or name a folder"))
		}
		if paths[i], err = worktree.Resolve(r.Root(), cwd, arg); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

const settingsFile = profile.SettingsFile

// settingsFiles returns the user's settings file, and then the repository's if
// there is a repository.
func (s *session) settingsFiles() (files []string) {
	if s.homeErr == nil {
		files = append(files, filepath.Join(s.home, settingsFile))
	}
	if r, err := s.repo(); err == nil {
		files = append(files, r.Path(settingsFile))
	}
	return files
}

// setting returns a setting of the repository's, else of the user's, else "".
func (s *session) setting(name string) (value string, err error) {
	return profile.Setting(s.settingsFiles(), name)
}

func newSession(stdout, stderr io.Writer) *session {
	o := &output{stdout: bufio.NewWriterSize(stdout, 64<<10), stderr: stderr, terminal: isTerminal(stdout)}
	o.color = o.terminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	return &session{output: o}
}

// thenList ends a command that has changed a list, and prints nothing for people.
// With --json it prints the list as it is now.
func (c *call) thenList(err error, list func(*call) error) error {
	if err != nil || !c.json() {
		return err
	}
	return list(c)
}
