package main

import (
	"os"
	"path"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "add", Category: groupWork, Usage: "start tracking files", ArgsUsage: "PATH…",
		Description: examples("There is no staging area: a commit takes tracked files as they are then.",
			"fvc add notes.md images", "fvc add ."),
		Flags: []cli.Flag{
			switchFlag("force,f", "take ignored files too"), switchFlag("all,A", "take every untracked file"),
		},
		Action: action(0, anyNumber, runAdd),
	}, &cli.Command{
		Name: "rm", Category: groupWork, Usage: "delete files, and stop tracking them", ArgsUsage: "PATH…",
		Description: examples("", "fvc rm old.md", "fvc rm --cached secrets.txt"),
		Flags: []cli.Flag{
			switchFlag("cached", "leave the files on disk"),
			switchFlag("force,f", "delete them although they have uncommitted changes"),
			switchFlag("r", "accepted, as folders are always taken whole"),
		},
		Action: action(1, anyNumber, runRemove),
	}, &cli.Command{
		Name: "mv", Category: groupWork, Usage: "move or rename files", ArgsUsage: "FROM… TO",
		Description: examples("A file keeps its identity, so others' edits follow it.", "fvc mv draft.md guide.md",
			"fvc mv a.md b.md archive"),
		Action: action(2, anyNumber, runMove),
	})
}

func runAdd(c *call) error {
	if c.NArg() == 0 && !c.Bool("all") {
		return c.usage("`fvc add` needs a path, or -A for all files")
	}
	paths, err := c.paths(c.Args().Slice())
	if err != nil {
		return err
	}
	var added []string
	if err := c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		added, err = w.Add(paths, c.Bool("force"))
		return err
	}); err != nil || !c.json() {
		return err
	}
	return c.printJSON(orEmpty(added))
}

func runRemove(c *call) error {
	paths, err := c.paths(c.Args().Slice())
	if err != nil {
		return err
	}
	var removed []string
	if err := c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		removed, err = w.Remove(paths, c.Bool("cached"), c.Bool("force"))
		return err
	}); err != nil || !c.json() {
		return err
	}
	return c.printJSON(orEmpty(removed))
}

func runMove(c *call) error {
	paths, err := c.paths(c.Args().Slice())
	if err != nil {
		return err
	}
	sources, to, typed := paths[:len(paths)-1], paths[len(paths)-1], c.Args().Get(len(paths)-1)
	info, statErr := os.Lstat(typed)
	intoFolder := statErr == nil && info.IsDir() || os.IsPathSeparator(typed[len(typed)-1])
	if len(sources) > 1 && !intoFolder {
		return c.usage("several files can only be moved into a folder, and %q is none", typed)
	}
	moves := lists.Map(sources, func(from string) workcopy.Change {
		return workcopy.Change{From: from, Path: choose(intoFolder, path.Join(to, path.Base(from)), to)}
	})
	err = c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		if err := w.RequireTracked(sources); err != nil {
			return err
		}
		for _, move := range moves {
			if err := w.Move(move.From, move.Path); err != nil {
				return err
			}
			if err := tx.Flush(); err != nil { // Record this move even if the next one fails.
				return err
			}
		}
		return nil
	})
	if err != nil || !c.json() {
		return err
	}
	return c.printJSON(changesJSON(moves))
}
