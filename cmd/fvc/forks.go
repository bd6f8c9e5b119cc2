package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "forks", Category: groupForks, Usage: "list the commits that conflicts have set aside",
		Description: examples("Where two commits collide the first in the order wins. The other waits as a fork, the same on every node.", "fvc forks", "fvc diff 3fa9c1"),
		Action:      action(0, 0, runForks),
	}, &cli.Command{
		Name: "resolve", Category: groupForks, Usage: "bring a fork into the working tree, so that the next commit closes it", ArgsUsage: "FORK",
		Description: examples("What does not collide is merged. What does is marked as git marks it.\nA fork of a branch is brought into that branch, and can be closed only after the merge.", "fvc resolve 3fa9c1", "fvc resolve --words 3fa9c1", "fvc commit -m 'Keep both wordings'"),
		Flags: []cli.Flag{
			switchFlag("ours", "where they collide, take the side of main, or of the fork's branch"), switchFlag("theirs", "where they collide, take the fork's side"),
			switchFlag("words", "merge edits to different words of one line"),
			switchFlag("abort", "give up, and go back to where you were; your edits to the fork's files are stashed"),
		},
		Action: action(0, 1, runResolve),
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

	orphan  bool
	commits []*query.Description
	rival   *query.Description
}

func describeFork(s *repo.Snapshot, fork *history.Fork, branch string) (j forkJSON, err error) {
	j = forkJSON{ID: fork.ID(), Rival: fork.Rival.ID, Files: []string{}, Branch: branch, orphan: fork.Orphan}
	for _, e := range fork.Commits {
		d, err := query.Main(s).Describe(e)
		if err != nil {
			return j, err
		}
		deltas, err := query.Effect(s, d)
		if err != nil {
			return j, err
		}
		j.Commits, j.commits = append(j.Commits, e.ID), append(j.commits, d)
		for _, delta := range deltas {
			j.Files = append(j.Files, cmp.Or(delta.New.Path, delta.Old.Path))
		}
	}
	slices.Sort(j.Files)
	j.Files = slices.Compact(j.Files)
	j.rival, err = query.Main(s).Describe(fork.Rival)
	return j, err
}

// listForks returns the forks of main, and then those of each branch.
func listForks(s *repo.Snapshot) ([]forkJSON, error) {
	forks, branches, err := s.Aside()
	if err != nil {
		return nil, err
	}
	places := []*query.Collisions{{Forks: forks}}
	for _, branch := range branches {
		clashes, err := query.CollisionsOn(s, branch.Name, objects.Key{})
		if err != nil {
			return nil, err
		}
		places = append(places, clashes)
	}
	listed := []forkJSON{}
	for _, place := range places {
		for _, fork := range place.Forks {
			j, err := describeFork(s, fork, place.Branch)
			if err != nil {
				return nil, err
			}
			listed = append(listed, j)
		}
	}
	return listed, nil
}

func runForks(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	listed, err := listForks(s)
	if err != nil {
		return err
	}
	if c.page(); c.json() {
		return c.printJSON(listed)
	}
	shown := c.shownPaths()
	printCommit := func(label string, d *query.Description) {
		c.printf("  %-8s %s %s, by %s", label, d.ID.Short(), subject(d), authorOf(d))
	}
	for i, j := range listed {
		c.printf("%s%s%s", choose(i > 0, "\n", ""), c.paint(yellow, "fork "+j.ID.Short()), choose(j.Branch == "", "", " on "+placeName(repo.Location{Branch: j.Branch})))
		for _, d := range j.commits {
			printCommit("commit:", d)
		}
		printCommit(choose(j.orphan, "needs:", "lost to:"), j.rival)
		const most = 10
		files := strings.Join(lists.Map(j.Files[:min(most, len(j.Files))], shown), ", ")
		c.printf("  files:   %s%s", files, choose(len(j.Files) > most, " and "+count(len(j.Files)-most, "other"), ""))
	}
	disputes, err := query.Disputes(s)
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
		c.hintf("`fvc diff FORK` compares one with main, `fvc switch FORK` works on it, and `fvc resolve FORK` brings it in")
	}
	if listed[len(listed)-1].Branch != "" {
		c.hintf("`fvc checkout FORK` shows one that is on a branch, and `fvc resolve FORK` brings it into that branch")
	}
	return nil
}

func runResolve(c *call) error {
	options := textdiff.MergeOptions{Words: c.Bool("words")}
	switch {
	case c.Bool("abort"):
		return c.thenList(c.abortResolution(), runForks)
	case c.NArg() == 0:
		return c.usage("`fvc resolve` needs a fork, as `fvc forks` lists them")
	case c.Bool("ours") && c.Bool("theirs"):
		return c.usage("--ours and --theirs exclude each other")
	case c.Bool("ours"):
		options.Prefer = textdiff.PreferOurs
	case c.Bool("theirs"):
		options.Prefer = textdiff.PreferTheirs
	}
	var blended *workcopy.Applied
	var id objects.ID
	var place repo.Location
	var disputed bool
	if err := c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		if id, blended, err = c.resolve(tx, w, options); err != nil {
			return err
		}
		dispute, err := query.DisputeOver(tx.Snapshot, id)
		place, disputed = w.Base().Location, dispute != nil
		return err
	}); err != nil {
		return err
	}
	if disputed {
		c.notef("Fork %s is resolved already, so nothing was brought in.", id.Short())
		c.hintf("edit what you like, then `fvc commit` accepts the files for everyone; or `fvc resolve --abort`")
		return c.printBlended(blended)
	}
	c.notef("Brought fork %s into the working tree, on %s.", id.Short(), placeName(place))
	err := c.printBlended(blended)
	if len(blended.Unmarked) > 0 {
		c.hintf("`fvc restore --source %s PATH` takes the fork's version of a file", id.Short())
	}
	switch collides := len(blended.Conflicts) > 0; {
	case place.Branch != "":
		c.hintf("%s, then `fvc commit` puts it on the branch; `fvc restore PATH` drops it", choose(collides, "edit what collides", "look it over with `fvc diff`"))
		c.hintf("the fork stays listed until it is closed on main: after `fvc merge`, run `fvc resolve --ours %s` and commit", id.Short())
	case collides:
		c.hintf("edit what collides, then `fvc commit` closes the fork; or `fvc resolve --abort`, and try --words, --ours or --theirs")
	default:
		c.hintf("look it over with `fvc diff`, then `fvc commit` closes the fork")
	}
	return err
}

func (c *call) abortResolution() error {
	var aborted *workcopy.Aborted
	var place repo.Location
	if err := c.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		aborted, err = w.AbortResolution(c.viewer())
		place = w.Base().Location
		return err
	}); err != nil {
		return err
	}
	if place == (repo.Location{}) {
		c.notef("The fork's files are back as main has them, and the fork stays open.")
	} else {
		c.notef("You are back on %s, and the fork stays open.", placeName(place))
	}
	if len(aborted.Stashed) > 0 {
		c.notef("Your edits to %s are kept in a stash: `fvc stash pop` brings the fork's files back as you left them.",
			firstFew(aborted.Stashed, c.shownPaths()))
	}
	if aborted.Moved.Behind != nil {
		c.warnAbout("you stay on main: ", aborted.Moved.Behind)
	}
	return nil
}

// resolve brings in the fork that the argument names, and returns its id.
func (c *call) resolve(tx *repo.Tx, w *workcopy.WorkingCopy, options textdiff.MergeOptions) (objects.ID, *workcopy.Applied, error) {
	found, err := c.locate(tx.Snapshot, c.Args().First())
	if err != nil {
		return objects.ID{}, nil, err
	}
	switch d, err := query.Describe(tx.Snapshot, found.ID); {
	case err != nil:
		return objects.ID{}, nil, err
	case d.State == query.StateBlocked || d.Review.Since >= 0 && !d.Review.Passed:
		return objects.ID{}, nil, problem.WithHint(fmt.Errorf("%s is %s, so it is in no open fork", d.ID.Short(), d.State),
			"`fvc restore --source %s PATH` takes its version of a file", d.ID.Short())
	case d.State == query.StatePending && d.Branch != "":
		return w.ResolveOnBranch(d, c.viewer(), options)
	case d.State == query.StateResolved: // A dispute may be about it.
		blended, err := w.Resolve(d.ID, c.viewer(), options)
		return d.ID, blended, err
	}
	fork, err := query.FindFork(tx.Snapshot, found.ID)
	if err != nil {
		return objects.ID{}, nil, err
	}
	blended, err := w.Resolve(fork.ID(), c.viewer(), options)
	if err != nil {
		return objects.ID{}, nil, err
	}
	closes := func(id objects.ID) bool { return slices.Contains(w.Resolving().Commits, id) }
	if rest := slices.DeleteFunc(commitsOf(fork), closes); len(rest) > 0 {
		c.notef("What cannot apply with the rest stays in a fork, to resolve next: %s.", shortIDs(rest))
	}
	return fork.ID(), blended, nil
}

func (c *call) printBlended(b *workcopy.Applied) error {
	if c.json() {
		return c.printJSON(map[string]any{"files": orEmpty(b.Paths), "conflicts": orEmpty(b.Conflicts), "unmarked": orEmpty(slices.Sorted(maps.Keys(b.Unmarked)))})
	}
	shown := c.shownPaths()
	for _, path := range b.Paths {
		if _, collides := slices.BinarySearch(b.Conflicts, path); !collides {
			c.printf("%s   %s", c.paint(green, "merged:"), shown(path))
		}
	}
	for _, path := range b.Conflicts {
		c.printf("%s %s", c.paint(red, "collided:"), shown(path))
		if reason := b.Unmarked[path]; reason != "" {
			c.notef("  %s has no markers: it %s.", shown(path), reason)
		}
	}
	return nil
}
