package main

import (
	"cmp"
	"errors"

	"github.com/urfave/cli/v2"

	"fvc/internal/hints"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "merge", Category: groupForks, ArgsUsage: "BRANCH | main",
		Usage: "let a branch take effect on main, or settle its collisions with main first",
		Description: examples("A branch lands whole, and the working tree goes to main. One that collides with main "+
			"is refused.\nOn that branch, `fvc merge main` brings the collisions into the files, and the next commit "+
			"settles them, where others can review it. The rest of main is always beneath a branch.\n"+
			"Under rules 1 the commits that collide become a fork instead, and the others apply.",
			"fvc merge new-layout", "fvc switch new-layout && fvc merge main"),
		Flags: append(messageFlags(),
			switchFlag("words", "with main: merge edits to different words of one line"),
			switchFlag("abort", "give up settling, as `fvc resolve --abort` does"),
			switchFlag("yes,y", "under rules 1: do not ask before leaving commits out"),
		),
		Action: action(0, 1, runMerge),
	})
}

func runMerge(c *call) error {
	name := c.Args().First()
	if err := c.requireNoLine(name, false); err != nil {
		return err
	}
	switch {
	case c.Bool("abort"):
		return c.thenList(c.abortResolution(), runForks)
	case name == "":
		return c.usage("which branch?")
	case name == refs.Main:
		return c.settleMain()
	}
	message, _, err := c.message()
	if err == nil {
		err = c.confirmPartialMerge(name)
	}
	if err != nil {
		return err
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	private, err := query.FindPrivate(s, name)
	if err == nil {
		err = c.closeBranch(cmp.Or(message, "Merge branch "+name), (*workcopy.WorkingCopy).Merge)
	}
	if err == nil && private != nil {
		c.notef("Branch %s is published: the next push or sync sends its commits, even if you undo the merge.",
			usertext.Line(name))
	}
	return err
}

// confirmPartialMerge says what a merge under rules 1 would leave out, and asks whether to go on.
func (c *call) confirmPartialMerge(branch string) error {
	s, err := c.snapshot()
	if err != nil || s.UnderRules2() {
		return err
	}
	forecast, err := forecast.Merge(s, branch, objects.Key{})
	if err != nil || forecast.Lands() {
		return err
	}
	leftOut, err := forecast.LeftOut()
	if err != nil {
		return err
	}
	c.warnf("branch %s cannot land whole: %s. This merge leaves out %d of its %s, as a fork:",
		usertext.Line(branch), forecast.Why(), len(leftOut), count(len(forecast.Merged), "commit"))
	for _, d := range leftOut {
		c.notef("  %s %s", d.ID.Short(), subject(d))
	}
	c.hintf("%s", hints.Text(problem.SettlingNeedsRules2, branch))
	if !c.confirm("Merge it all the same?") {
		return problem.WithHint(errors.New("nothing was merged"), "the branch is as it was")
	}
	c.hintf("`fvc undo` takes the merge back, until it has left this copy")
	return nil
}

func (c *call) settleMain() error {
	var applied *workcopy.Applied
	var base repo.ViewSpec
	if err := c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		applied, err = w.SettleMain(c.viewer(), textdiff.MergeOptions{Words: c.Bool("words")})
		base = w.Base()
		return err
	}); err != nil {
		return err
	}
	name := usertext.Line(base.Branch)
	if applied == nil {
		c.notef("Branch %s has all of main beneath it, and nothing collides: `fvc merge %[1]s` lands it whole.", name)
		return c.printApplied(&workcopy.Applied{})
	}
	c.notef("Brought main into branch %s. The changes of %s are in your files, to commit anew.",
		name, shortIDs(base.Settling))
	err := c.printApplied(applied)
	if len(applied.Unmarked) > 0 {
		c.hintf("where there are no markers, %s; ours is main, and theirs is the branch", howToChoose)
	}
	c.hintf("%s, then `fvc commit` settles it on the branch; or `fvc merge --abort`",
		choose(len(applied.Conflicts) > 0, "edit what collides", "look it over with `fvc diff`"))
	return err
}
