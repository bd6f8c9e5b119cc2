package main

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "forks", Category: groupForks, Usage: "list the commits that conflicts have set aside",
		Description: examples("Where two commits collide the first in the order wins. The other waits as a fork, "+
			"the same on every node.", "fvc forks", "fvc diff 3fa9c1"),
		Action: action(0, 0, runForks),
	}, &cli.Command{
		Name: "resolve", Category: groupForks,
		Usage: "bring a fork into the working tree, so that the next commit closes it", ArgsUsage: "FORK | PATH…",
		Description: examples("What does not collide is merged. What does is marked as git marks it.\n"+
			"Where markers cannot show a collision, as in a picture, a deletion or a rename, the commit waits until "+
			"you choose a side for that path. You can choose again to see the other side.\n"+
			"A fork of a branch is resolved on that branch. Under rules 1 it closes only after the merge.",
			"fvc resolve 3fa9c1", "fvc resolve --words 3fa9c1", "fvc resolve --theirs logo.png",
			"fvc commit -m 'Keep both wordings'"),
		Flags: []cli.Flag{
			switchFlag("ours", "where they collide, take the side of main, or of the fork's branch"),
			switchFlag("theirs", "where they collide, take the fork's side"),
			switchFlag("as-is", "accept these paths as the working tree has them"),
			switchFlag("words", "merge edits to different words of one line"),
			switchFlag("abort", "give up, and go back to where you were; your edits to the fork's files are stashed"),
		},
		Action: action(0, anyNumber, runResolve),
	})
}

// fork returns the open fork that has the commit with some name.
func (c *call) fork(s *repo.Snapshot, revision string) (*history.Fork, error) {
	found, err := c.locate(s, revision)
	if err != nil {
		return nil, err
	}
	return query.FindFork(s, found.ID)
}

type forkJSON struct {
	ID      objects.ID   `json:"id"`
	Commits []objects.ID `json:"commits"`
	Files   []string     `json:"files"`
	Rival   objects.ID   `json:"rival"`
	Branch  string       `json:"branch,omitempty"`
	// The files in which it has lost only because they are merged carefully.
	Neighbouring []string            `json:"neighbouring,omitempty"`
	Rivalries    []conflicts.Rivalry `json:"rivalries,omitempty"`
}

func newForkJSON(f conflicts.ForkSummary) forkJSON {
	commits := lists.Map(f.Commits, func(d *query.Description) objects.ID { return d.ID })
	return forkJSON{
		ID: commits[0], Commits: commits, Files: orEmpty(f.Files), Rival: f.Rival.ID,
		Branch: f.Commits[0].BranchName(), Neighbouring: f.Neighbouring, Rivalries: f.Rivalries,
	}
}

func runForks(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	listed, err := conflicts.ListForks(s)
	if err != nil {
		return err
	}
	c.page()
	if c.json() {
		return c.printJSON(orEmpty(lists.Map(listed, newForkJSON)))
	}
	shown := c.shownPaths()
	printCommit := func(label string, d *query.Description) {
		c.printf("  %-8s %s %s, by %s", label, d.ID.Short(), subject(d), authorOf(d))
	}
	for i, j := range listed {
		c.printf("%s%s%s", choose(i > 0, "\n", ""), c.paint(yellow, "fork "+j.Commits[0].ID.Short()),
			choose(j.Branch == "", "", " on "+locationName(repo.Location{Branch: j.Branch})))
		for _, d := range j.Commits {
			printCommit("commit:", d)
		}
		printCommit(choose(j.Orphan, "needs:", "lost to:"), j.Rival)
		if len(j.Neighbouring) > 0 {
			c.printf("  why:     they change %s", explainNeighbours(j.Neighbouring, shown))
		}
		const most = 10
		files := strings.Join(lists.Map(j.Files[:min(most, len(j.Files))], shown), ", ")
		if len(j.Files) > most {
			files += " and " + count(len(j.Files)-most, "other")
		}
		against, err := explainRivalries(s, j.Commits[0].ID, j.Rivalries, c.viewer())
		if err != nil {
			return err
		}
		c.printf("  files:   %s%s", cmp.Or(files, "none"), against)
	}
	disputes, err := conflicts.Disputes(s)
	if err != nil {
		return err
	}
	for i, d := range disputes {
		note, err := explainDispute(s, d, c.viewer())
		if err != nil {
			return err
		}
		c.printf("%s%s", choose(i+len(listed) > 0, "\n", ""), note)
	}
	if len(listed) == 0 {
		c.notef("There are no open forks.")
		return nil
	}
	if listed[0].Branch == "" {
		c.hintf("`fvc diff FORK` compares one with main, `fvc switch FORK` works on it, " +
			"and `fvc resolve FORK` brings it in")
	}
	if listed[len(listed)-1].Branch != "" {
		c.hintf("`fvc checkout FORK` shows one that is on a branch, and `fvc resolve FORK` brings it into that branch")
	}
	return nil
}

func runResolve(c *call) error {
	options := textdiff.MergeOptions{Words: c.Bool("words")}
	switch {
	case c.Bool("abort") && c.NArg() <= 1:
		return c.thenList(c.abortResolution(), runForks)
	case c.Bool("abort"):
		return c.usage("--abort takes no paths")
	case c.NArg() == 0 && c.Bool("as-is"):
		return c.usage("--as-is needs a path, or . for all")
	case c.NArg() == 0:
		return c.usage("`fvc resolve` needs a fork, as `fvc forks` lists them")
	case c.Bool("ours") && c.Bool("theirs"):
		return c.usage("--ours and --theirs exclude each other")
	case c.Bool("as-is") && (c.Bool("ours") || c.Bool("theirs")):
		return c.usage("--as-is excludes --ours and --theirs")
	case c.Bool("ours"):
		options.Prefer = textdiff.PreferOurs
	case c.Bool("theirs"):
		options.Prefer = textdiff.PreferTheirs
	}
	if chose, err := c.chooseSides(options.Prefer); chose || err != nil {
		return err
	}
	if c.NArg() > 1 {
		return c.usage("`fvc resolve` takes one fork, or after that, paths with --ours, --theirs or --as-is")
	}
	resolving, err := c.resolve(options)
	if err != nil {
		return err
	}
	if len(resolving.Remaining) > 0 {
		c.notef("What cannot apply with the rest stays in a fork, to resolve next: %s.", shortIDs(resolving.Remaining))
	}
	id, place, applied := resolving.Fork, resolving.Location, resolving.Applied
	if resolving.Disputed {
		c.notef("Fork %s is resolved already, so nothing was brought in.", id.Short())
		c.hintf("edit what you like, then `fvc commit` accepts the files for everyone; or `fvc resolve --abort`")
		return c.printApplied(applied)
	}
	c.notef("Brought fork %s into the working tree, on %s.", id.Short(), locationName(place))
	err = c.printApplied(applied)
	for _, path := range slices.Sorted(maps.Keys(applied.Elsewhere)) {
		c.notef("Some of the fork's lines for %s are left out, since an earlier resolution has put them in %s.",
			c.shownPaths()(path), firstFew(applied.Elsewhere[path], c.shownPaths()))
	}
	if len(applied.Unmarked) > 0 && options.Prefer == textdiff.PreferNone {
		c.hintf("where there are no markers, %s", howToChoose)
	}
	if len(applied.Unmarked) > 0 {
		c.hintf("`fvc restore --source %s PATH` takes the fork's version of a file, and `fvc rm PATH` deletes one",
			id.Short())
	}
	switch collides := len(applied.Conflicts) > 0; {
	case resolving.StaysOpen:
		c.hintf("%s, then `fvc commit` puts it on the branch; `fvc restore PATH` drops it",
			choose(collides, "edit what collides", "look it over with `fvc diff`"))
		c.hintf("the fork stays listed until it is closed on main: after `fvc merge`, "+
			"run `fvc resolve --ours %s` and commit", id.Short())
	case collides:
		c.hintf("edit what collides, then `fvc commit` closes the fork; or `fvc resolve --abort`, and try --words, " +
			"--ours or --theirs")
	default:
		c.hintf("look it over with `fvc diff`, then `fvc commit` closes the fork")
	}
	return err
}

func (c *call) abortResolution() error {
	var aborted *workcopy.Aborted
	var place repo.Location
	var settling bool
	if err := c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		settling = len(w.Base().Settling) > 0
		aborted, err = w.AbortResolution(c.viewer())
		place = w.Base().Location
		return err
	}); err != nil {
		return err
	}
	if settling {
		c.notef("You are back on %s, and nothing is committed.", locationName(place))
	} else if aborted.ForkClosed {
		c.notef("The fork has closed meanwhile. You are on %s.", locationName(place))
	} else if place == (repo.Location{}) {
		c.notef("The fork's files are back as main has them, and the fork stays open.")
	} else {
		c.notef("You are back on %s, and the fork stays open.", locationName(place))
	}
	if len(aborted.Stashed) > 0 {
		c.notef("Your edits to %s are kept in a stash: `fvc stash pop` brings the fork's files back as you left them.",
			firstFew(aborted.Stashed, c.shownPaths()))
	}
	if aborted.ForkClosed {
		c.reportMove(aborted.Moved)
	} else if aborted.Moved.Behind != nil {
		c.warnAbout("you stay on main: ", aborted.Moved.Behind)
	}
	return nil
}

// resolve brings in the fork that the argument names.
func (c *call) resolve(options textdiff.MergeOptions) (resolving *workflow.Resolving, err error) {
	err = c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		found, err := c.locate(tx.Snapshot, c.Args().First())
		if err == nil {
			resolving, err = workflow.Resolve(tx, w, found.ID, c.viewer(), options)
		}
		return err
	})
	if waiting, ok := errors.AsType[*workflow.WaitingError](err); ok {
		err = problem.WithHint(err, "`fvc restore --source %s PATH` takes its version of a file", waiting.ID.Short())
	}
	return resolving, err
}

func (c *call) printApplied(applied *workcopy.Applied) error {
	if c.json() {
		return c.printJSON(map[string]any{"files": orEmpty(applied.Paths), "conflicts": orEmpty(applied.Conflicts),
			"unmarked": orEmpty(slices.Sorted(maps.Keys(applied.Unmarked)))})
	}
	shown := c.shownPaths()
	for _, path := range applied.Paths {
		if _, collides := slices.BinarySearch(applied.Conflicts, path); !collides {
			c.printf("%s   %s", c.paint(green, "merged:"), shown(path))
		}
	}
	for _, path := range applied.Conflicts {
		c.printf("%s %s", c.paint(red, "collided:"), shown(path))
		if reason := applied.Unmarked[path]; reason != "" {
			c.notef("  %s %s.", shown(path), reason)
		}
	}
	return nil
}
