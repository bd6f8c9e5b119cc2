package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/history"
	"fvc/internal/lib/patch"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/refs"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "checkout", Aliases: []string{"co"}, Category: groupWork,
		Usage: "bring the working tree to the present, or to a revision", ArgsUsage: "[REV] [-- PATH…]",
		Description: examples("Uncommitted edits are carried along where they merge. Otherwise nothing is touched, "+
			"unless you say --merge.\nWith paths after --, it is `fvc restore`, but deletes no file.",
			"fvc checkout", "fvc checkout HEAD~10", "fvc checkout v1.0 -- guide.md"),
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "b", Usage: "start a branch of this `NAME`"}, mergeFlag(), quietFlag(),
			restorePatchFlag(),
		},
		Action: action(0, anyNumber, runCheckout),
	}, &cli.Command{
		Name: "restore", Category: groupWork, Usage: "drop uncommitted changes to files", ArgsUsage: "PATH…",
		Description: examples(
			"With --source, a file gets its content in REV, even if it has another name there. In a folder, tracked\n"+
				"files that REV lacks are deleted. One that was never committed stays, untracked.",
			"fvc restore guide.md", "fvc restore --source HEAD~3 docs", "fvc restore -p"),
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "source", Aliases: []string{"s"}, Usage: "take the files from `REV`"},
			restorePatchFlag(),
		},
		Action: action(0, anyNumber, func(c *call) error {
			if c.NArg() == 0 && !c.Bool("patch") {
				return c.usage("`fvc restore` needs PATH…")
			}
			return c.restore(c.String("source"), c.Args().Slice(), workcopy.DeleteLacking)
		}),
	}, &cli.Command{
		Name: "switch", Category: groupForks, Usage: "work on main, a branch or a fork", ArgsUsage: "FORK|BRANCH|main",
		Description: examples("A fork or a branch shows its own commits, "+
			"with all of main that does not collide with them.\nCommits made there sync to everyone, "+
			"unless the branch is private, and leave main alone.\n"+
			"From a tag, the past or a release line, --create starts a release line.",
			"fvc switch -c new-layout", "fvc switch 3fa9c1", "fvc switch main"),
		Flags:  []cli.Flag{switchFlag("create,c", "start a branch"), privateFlag(), mergeFlag(), quietFlag()},
		Action: action(1, 1, runSwitch),
	})
}

func mergeFlag() cli.Flag {
	return switchFlag("merge,m", "go on where uncommitted edits collide, and leave conflict markers")
}

func runCheckout(c *call) error {
	args := c.Args().Slice()
	switch {
	case c.IsSet("b") && len(args) == 0:
		return c.startBranch(c.String("b"))
	case c.IsSet("b"):
		return misuse(c.Command.HelpName, args[0], errors.New("`fvc checkout -b` takes a name alone"))
	case c.dashes > 1 || c.dashes < 0 && len(args) > 1:
		return c.usage("`fvc checkout` takes one revision, and paths only after --")
	case c.Bool("patch") && c.dashes < 0 && (len(args) == 0 || exists(args[0])):
		return c.restore("", args, workcopy.KeepLacking)
	case c.Bool("patch") && c.dashes < 0:
		return c.restore(args[0], nil, workcopy.KeepLacking)
	case c.dashes >= 0 && (len(args) > c.dashes || c.Bool("patch")):
		return c.restore(choose(c.dashes == 1, c.Args().First(), ""), args[c.dashes:], workcopy.KeepLacking)
	}
	return c.moveTo(func(tx *repo.Tx, w *workcopy.WorkingCopy) (repo.ViewSpec, error) {
		if len(args) == 0 {
			location := w.Base().Location
			location.At = objects.ID{}
			return query.Present(tx.Snapshot, location, c.viewer())
		}
		if args[0] == refs.Main {
			return query.Present(tx.Snapshot, repo.Location{}, c.viewer())
		}
		found, err := c.locate(tx.Snapshot, args[0])
		if err != nil {
			if exists(args[0]) {
				err = problem.WithHint(err, "to drop your changes to a file, run `fvc restore PATH`")
			}
			return repo.ViewSpec{}, err
		}
		return found.Spec, nil
	})
}

// moveTo checks out the view that target returns.
func (c *call) moveTo(target func(*repo.Tx, *workcopy.WorkingCopy) (repo.ViewSpec, error)) error {
	var from, to repo.ViewSpec
	var moved *workcopy.CheckoutResult
	var visited string
	err := c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		from = w.Base()
		to, err = target(tx, w)
		if err == nil {
			moved, err = choose(c.Bool("merge"), w.CheckoutMerging, w.Checkout)(to)
		}
		if !to.At.IsZero() {
			visited = query.Visited(tx.Snapshot, to.At)
		}
		return err
	})
	if err != nil {
		return err
	}
	c.reportMove(moved)
	switch {
	case !to.At.IsZero():
		c.notef("The working tree shows %s. `fvc checkout` returns to the present.", visited)
	case from.Location != to.Location:
		c.donef("You are on %s.", locationName(to.Location))
	case len(moved.Changes) == 0:
		c.donef("The working tree is up to date with %s.", locationName(to.Location))
	}
	if !c.json() {
		return moved.Unwritten
	}
	return cmp.Or(c.printJSON(struct {
		locationJSON
		Changes []changeJSON `json:"changes"`
	}{toLocationJSON(to.Location), changesJSON(moved.Changes)}), moved.Unwritten)
}

func (c *call) startBranch(name string) error {
	return c.moveTo(func(tx *repo.Tx, _ *workcopy.WorkingCopy) (repo.ViewSpec, error) {
		location, err := c.startHere(tx, name)
		if err != nil {
			return repo.ViewSpec{}, err
		}
		return query.Present(tx.Snapshot, location, c.viewer())
	})
}

func runSwitch(c *call) error {
	if c.Bool("private") && !c.Bool("create") {
		return c.usage("--private goes with -c: a branch that is shared stays so")
	}
	name := c.Args().First()
	if c.Bool("create") {
		return c.startBranch(name)
	}
	return c.moveTo(func(tx *repo.Tx, _ *workcopy.WorkingCopy) (repo.ViewSpec, error) {
		location, err := c.locationNamed(tx, name)
		if err != nil {
			return repo.ViewSpec{}, err
		}
		spec, err := query.Present(tx.Snapshot, location, c.viewer())
		if err == nil && spec.Location != location {
			err = problem.WithHint(fmt.Errorf("a blocked commit of yours resolves fork %s", location.Fork.Short()),
				"`fvc status` says how it gets welcomed")
		}
		return spec, err
	})
}

// locationNamed finds main, a branch, a proposed branch or an open fork.
func (c *call) locationNamed(tx *repo.Tx, name string) (repo.Location, error) {
	if name == refs.Main {
		return repo.Location{}, nil
	}
	if line, err := query.FindLine(tx.Snapshot, name); err != nil {
		return repo.Location{}, err
	} else if line != nil {
		return line.Location(), nil
	}
	if proposed, err := c.proposedToSwitchTo(tx.Snapshot, name); err != nil {
		return repo.Location{}, err
	} else if proposed != nil {
		return proposed.Location(), nil
	}
	if known, err := query.HasBranch(tx.Snapshot, name); known || err != nil {
		return repo.Location{Branch: name}, err
	}
	fork, err := c.fork(tx.Snapshot, name)
	if err != nil {
		return repo.Location{}, problem.WithHint(fmt.Errorf("%q is neither a branch nor an open fork", name),
			"`fvc branch` and `fvc forks` list them; `fvc switch -c NAME` starts a branch, "+
				"and `fvc checkout REV` shows the past")
	}
	return repo.Location{Fork: fork.ID()}, nil
}

func (c *call) restore(source string, args []string, lacking workcopy.Lacking) error {
	paths, err := c.paths(args)
	if err != nil {
		return err
	}
	var restored []string
	if c.Bool("patch") {
		restored, err = c.restorePicked(source, paths)
	} else {
		restored, err = c.restoreWhole(source, paths, lacking)
	}
	if err != nil {
		return err
	}
	c.notef("Restored %s.", count(len(restored), "file"))
	if c.json() {
		return c.printJSON(orEmpty(restored))
	}
	return nil
}

func (c *call) restoreWhole(source string, paths []string, lacking workcopy.Lacking) (restored []string, err error) {
	err = c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		if source == "" {
			restored, err = w.Restore(paths)
			return err
		}
		found, err := c.locate(tx.Snapshot, source)
		if err != nil {
			return err
		}
		view, err := query.Open(tx.Snapshot, found.Spec)
		if err == nil {
			restored, err = w.RestoreFrom(view, paths, lacking)
		}
		return err
	})
	return restored, err
}

// reportMove tells how the working tree followed a change of history.
func (c *call) reportMove(moved *workcopy.CheckoutResult) {
	if errors.Is(moved.Behind, history.ErrSealed) { // Warn keeps the command from saying it again at its end.
		c.options.Warn(fmt.Errorf("the working tree was left as it is: %w", moved.Behind))
		return
	}
	if moved.Behind != nil {
		c.warnAbout("the working tree was left as it is: ", moved.Behind)
		return
	}
	if moved.LeftFork {
		c.notef("The fork that you were on has ended, so you are on main.")
	}
	if moved.LeftProposed {
		c.notef("The proposals that you were on no longer wait, so you are on %s.", locationName(moved.Location))
	}
	if len(moved.Changes) > 0 {
		c.donef("Updated the working tree: %s.", tally(moved.Changes))
	}
	if len(moved.Carried) > 0 {
		c.notef("Your uncommitted edits to %s were carried along.", count(len(moved.Carried), "file"))
	}
	if len(moved.Marked) > 0 {
		c.warnf("your edits to %s collide with the new version", firstFew(moved.Marked, patch.QuotePath))
		c.hintf("lines that collide have markers. Elsewhere your side stays, " +
			"and a commit would take back the other: check `fvc diff`")
	}
	if len(moved.Dropped) > 0 {
		c.warnf("%s was rejected or has passed its deadline, so the files no longer show it", shortIDs(moved.Dropped))
		c.hintf("nothing is lost: `fvc restore --source %s PATH` takes its version of a file",
			moved.Dropped[len(moved.Dropped)-1].Short())
	}
	if len(moved.Withheld) > 0 {
		c.warnf("the text of %s is not on this node, so the files lack it", shortIDs(moved.Withheld))
		c.hintf("`fvc sync` asks your remotes for it")
	}
}
