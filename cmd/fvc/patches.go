package main

import (
	"os"
	"strings"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"fvc/internal/lib/patch"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

// patchFlags are the flags that printPatches reads.
func patchFlags() []cli.Flag {
	return append([]cli.Flag{
		switchFlag("stat", "count the changed lines of each file"), switchFlag("name-only", "list the changed files"),
		switchFlag("name-status", "list them, each after a letter for its kind of change"),
		switchFlag("word-diff", "mark the changed words"),
		switchFlag("binary", "print binary files too, which is the default off a terminal"),
		&cli.IntFlag{
			Name: "unified", Aliases: []string{"U"}, Value: patch.DefaultContext, Usage: "show `N` lines of context",
			Action: checkContext,
		},
	}, patchFilterFlags()...)
}

func checkContext(c *cli.Context, lines int) error {
	if lines < 0 {
		return usage(c.Command.HelpName, "--unified cannot be negative")
	}
	return nil
}

type patchJSON struct {
	changeJSON
	Added   int    `json:"added"`
	Removed int    `json:"removed"`
	Binary  bool   `json:"binary"`
	Patch   string `json:"patch"`
}

// eachPatch loads one file at a time, and skips those whose two sides turn out to be equal, or that the
// flags leave out.
func (c *call) eachPatch(patches []query.Patch, visit func(patch.File) error) error {
	pickaxe, err := c.pickaxe()
	if err != nil {
		return err
	}
	for _, load := range patches {
		file, err := load()
		if err != nil {
			return problem.WithHint(err,
				"`fvc verify` checks the store, and `fvc sync` asks your remotes for missing text")
		}
		if pickaxe != nil && !pickaxe.FindsInFile(file) {
			continue
		}
		file.Spacing = c.spacing()
		if query.Differs(file) && !file.OnlyRespaced() {
			if err := visit(file); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *call) patchesJSON(patches []query.Patch) ([]patchJSON, error) {
	listed := []patchJSON{}
	err := c.eachPatch(patches, func(file patch.File) error {
		var text strings.Builder
		j := patchJSON{changeJSON: changesJSON([]workcopy.Change{{From: file.Old.Path, Path: file.New.Path}})[0]}
		j.Added, j.Removed, j.Binary = patch.Count(file)
		err := patch.Write(&text, file, patch.Options{Context: c.Int("unified"), Binary: c.Bool("binary")})
		j.Patch = text.String()
		listed = append(listed, j)
		return err
	})
	return listed, err
}

func (c *call) printPatches(patches []query.Patch) error {
	if c.json() {
		listed, err := c.patchesJSON(patches)
		if err != nil {
			return err
		}
		return c.printJSON(listed)
	}
	options := patch.Options{
		Context: c.Int("unified"), Color: c.color, WordDiff: c.Bool("word-diff"),
		Binary: c.Bool("binary") || !c.terminal,
	}
	if c.terminal {
		options.Escape = usertext.Block
	}
	var stats []patch.Stat
	err := c.eachPatch(patches, func(file patch.File) error {
		switch change := (workcopy.Change{From: file.Old.Path, Path: file.New.Path}); {
		case c.Bool("name-only"):
			c.printf("%s", patch.QuotePath(change.Name()))
		case c.Bool("name-status"):
			from := choose(change.Kind() == "renamed", patch.QuotePath(change.From)+"\t", "")
			c.printf("%s\t%s%s", kindLetter(change), from, patch.QuotePath(change.Name()))
		case c.Bool("stat"):
			stats = append(stats, patch.StatOf(file))
		default:
			_ = patch.Write(c, file, options) // failed reports it
		}
		return c.failed()
	})
	if err != nil || len(stats) == 0 {
		return err
	}
	width, _, err := term.GetSize(int(os.Stdout.Fd()))
	return patch.WriteStat(c, stats, choose(err == nil && width > 0, width, 80), c.color)
}

// commitJSON is an operation with its changes.
type commitJSON struct {
	votedJSON
	Files []patchJSON `json:"files"`
}

func (c *call) withFiles(s *repo.Snapshot, d *query.Description, paths []string) (commitJSON, error) {
	deltas, err := query.Effect(s, d, paths...)
	if err != nil {
		return commitJSON{}, err
	}
	voted, err := toVotedJSON(s, d)
	if err != nil {
		return commitJSON{}, err
	}
	files, err := c.patchesJSON(query.Patches(deltas))
	return commitJSON{voted, files}, err
}
