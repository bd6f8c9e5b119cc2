package main

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
)

func init() {
	stashFlags := func() []cli.Flag {
		return append(messageFlags(), switchFlag("include-untracked,u", "take untracked files too"))
	}
	commands = append(commands, &cli.Command{
		Name: "stash", Category: groupWork, Usage: "put uncommitted changes away, and bring them back",
		Description: examples("A stash stays on this replica.", "fvc stash", "fvc pull", "fvc stash pop"),
		Flags:       stashFlags(), Action: action(0, 0, runStash),
		Subcommands: []*cli.Command{
			{Name: "push", Usage: "the same as `fvc stash`", Flags: stashFlags(), Action: action(0, 0, runStash)},
			{
				Name: "pop", Usage: "bring a stash back, and drop it unless it collides", ArgsUsage: "[N]",
				Action: action(0, 1, runUnstash),
			},
			{
				Name: "apply", Usage: "bring a stash back, and keep it", ArgsUsage: "[N]",
				Action: action(0, 1, runUnstash),
			},
			{Name: "drop", Usage: "forget a stash", ArgsUsage: "[N]", Action: action(0, 1, runUnstash)},
			{Name: "list", Usage: "list the stashes, newest first", Action: action(0, 0, runStashList)},
		},
	})
}

func runStash(c *call) error {
	message, _, err := c.message()
	if err != nil {
		return err
	}
	var changes []workcopy.Change
	if err := c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		changes, err = w.Stash(cmp.Or(message, "on "+locationName(w.Base().Location)),
			choose(c.Bool("include-untracked"), workcopy.TakeUntracked, workcopy.SkipUntracked))
		return err
	}); err != nil {
		return err
	}
	c.notef("Stashed: %s. `fvc stash pop` brings them back.", tally(changes))
	if c.json() {
		return c.printJSON(changesJSON(changes))
	}
	return nil
}

func runUnstash(c *call) error {
	index, err := strconv.Atoi(cmp.Or(strings.TrimSuffix(strings.TrimPrefix(c.Args().First(), "stash@{"), "}"), "0"))
	if err != nil {
		return c.usage("%q is not the number of a stash", c.Args().First())
	}
	if c.Command.Name == "drop" {
		return c.thenList(c.update(func(tx *repo.Tx) error { return workcopy.DropStash(tx, index) }), runStashList)
	}
	var applied *workcopy.Applied
	if err := c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		applied, err = w.Unstash(index, c.Command.Name == "apply")
		return err
	}); err != nil {
		return err
	}
	err = c.printApplied(applied)
	if applied.Resumed {
		c.notef("You are resolving fork %s again: `fvc commit` closes it.", applied.Fork.Short())
	} else if !applied.Fork.IsZero() {
		c.notef("These were a resolution of fork %s, and are plain edits here: a commit will not close that fork.",
			applied.Fork.Short())
		c.hintf("check `fvc diff` for lines that main has already")
	}
	if len(applied.Conflicts) > 0 {
		c.hintf("edit what collides; the stash is kept until you run `fvc stash drop`")
	}
	return err
}

func runStashList(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	stashes, err := s.Stashes()
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(lists.Map(stashes,
			func(s repo.Stash) map[string]any { return map[string]any{"message": s.Message, "time": s.Time} }))
	}
	for i, stash := range stashes {
		c.printf("%d  %s  %s", i, time.Unix(stash.Time, 0).Format("2006-01-02 15:04"), clip(stash.Message, 200))
	}
	return nil
}
