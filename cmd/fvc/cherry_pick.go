package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/hints"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "cherry-pick", Category: groupForks, Usage: "copy the changes of commits to where you are",
		ArgsUsage: "ID|REV..REV…",
		Description: examples("Each copy keeps its message, and says where it came from. "+
			"A merge gives all that it brought to main.\nAt a collision it stops, and leaves conflict markers.",
			"fvc cherry-pick 3fa9c1", "fvc cherry-pick v1.1..main", "fvc cherry-pick --continue"),
		Flags: []cli.Flag{
			switchFlag("no-commit,n", "only change the working tree; takes one commit"),
			switchFlag("continue", "commit what you have settled, and go on"),
			switchFlag("skip", "leave out the commit that collides, and go on"),
			switchFlag("abort", "leave out that commit and those after it; the copies made so far stay"),
			switchFlag("x", "accepted, as the origin is always recorded"),
			&cli.IntFlag{Name: "mainline", Aliases: []string{"m"}, Value: 1, Usage: "accepted, if `N` is 1"},
		},
		Action: action(0, anyNumber, runCherryPick),
	})
}

// pickJSON is what a cherry-pick did. ID, State and Changes are those of the last copy, as for a commit.
type pickJSON struct {
	ID        objects.ID   `json:"id,omitzero"`
	State     query.State  `json:"state,omitempty"`
	Changes   []changeJSON `json:"changes"`
	Picked    []copyJSON   `json:"picked"`
	Skipped   []objects.ID `json:"skipped"`
	Stopped   objects.ID   `json:"stopped,omitzero"`
	Conflicts []string     `json:"conflicts"`
	Todo      []objects.ID `json:"todo"`
}

type copyJSON struct {
	ID   objects.ID `json:"id"`
	From objects.ID `json:"from"`
}

// cherryPicker runs a cherry-pick, one transaction for each commit, so that a failure leaves the copies before it.
type cherryPicker struct {
	*call
	author authoring.Author
	done   pickJSON
}

func runCherryPick(c *call) error {
	modes := 0
	for _, given := range []bool{c.NArg() > 0, c.Bool("continue"), c.Bool("skip"), c.Bool("abort")} {
		modes += choose(given, 1, 0)
	}
	switch {
	case modes != 1 || c.Bool("no-commit") && c.NArg() == 0:
		return c.usage("`fvc cherry-pick` takes commits, or else one of --continue, --skip and --abort")
	case c.Int("mainline") != 1:
		return c.usage("a merge is always taken as what it brought to main, which is -m 1")
	case c.Bool("no-commit"):
		return c.pickWithoutCommit()
	}
	p := &cherryPicker{call: c}
	err := p.begin()
	for err == nil && len(p.done.Todo) > 0 && p.done.Stopped.IsZero() {
		err = p.step(func(tx *repo.Tx, w *workcopy.WorkingCopy) (*workflow.Picked, error) {
			return workflow.Pick(tx, w, p.done.Todo, p.author.Key(), &p.author)
		})
	}
	if err != nil {
		return err
	}
	return p.end()
}

// begin deals with the commit that an earlier run stopped at, and finds those that are to be picked.
func (p *cherryPicker) begin() (err error) {
	if p.Bool("abort") {
		return p.skip(true)
	}
	if p.author, err = p.authorHere(); err != nil {
		return err
	}
	switch {
	case p.Bool("skip"):
		return p.skip(false)
	case p.Bool("continue"):
		return p.step(func(tx *repo.Tx, w *workcopy.WorkingCopy) (*workflow.Picked, error) {
			return workflow.ContinuePick(tx, w, p.author)
		})
	}
	return p.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		p.done.Todo, err = p.commitsToPick(tx.Snapshot, w)
		return err
	})
}

func (c *call) commitsToPick(s *repo.Snapshot, w *workcopy.WorkingCopy) (commits []objects.ID, err error) {
	for _, arg := range c.Args().Slice() {
		revisions, _, err := c.revisionsAndPaths(s, []string{arg}, 1, 2)
		if err != nil {
			return nil, err
		}
		ids := []objects.ID{revisions[0].ID}
		if len(revisions) == 2 {
			if ids, err = query.PickRange(s, revisions[0], revisions[1]); err != nil {
				return nil, err
			}
		}
		if len(ids) == 0 {
			return nil, problem.WithHint(fmt.Errorf("the range %q has no commits", arg),
				"write the earlier revision first; `fvc log FROM..TO` lists a range")
		}
		commits = append(commits, ids...)
	}
	return commits, workflow.StartPick(s, w, commits)
}

// step runs the transaction for one commit, and reports on it.
func (p *cherryPicker) step(pick func(*repo.Tx, *workcopy.WorkingCopy) (*workflow.Picked, error)) error {
	var picked *workflow.Picked
	var notes []string
	if err := p.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		picked, err = pick(tx, w)
		if err == nil && picked.Committed != nil {
			notes, err = explainCommitted(tx.Snapshot, picked.Committed)
		}
		return err
	}); err != nil {
		return err
	}
	p.done.Todo = picked.Todo
	switch made := picked.Committed; {
	case made != nil:
		p.done.ID, p.done.State, p.done.Changes = made.ID, made.Commit.State, changesJSON(made.Changes)
		p.done.Picked = append(p.done.Picked, copyJSON{made.ID, picked.From})
		if !p.json() {
			return p.printCommit(made, notes)
		}
		p.printCommitNotes(made, notes)
	case picked.Collides():
		p.done.Stopped, p.done.Conflicts = picked.From, picked.Applied.Conflicts
		if p.json() {
			return nil
		}
		err := p.printApplied(picked.Applied)
		if len(picked.Applied.Unmarked) > 0 {
			p.hintf("%s", howToChoose)
		}
		return err
	case !picked.From.IsZero():
		p.done.Skipped = append(p.done.Skipped, picked.From)
		p.notef("Left out %s: it would change nothing here.", picked.From.Short())
	}
	return nil
}

func (p *cherryPicker) skip(all bool) error {
	var picking *workcopy.Picking
	var stashed []string
	if err := p.work(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		if picking, err = w.RequirePick(); err != nil {
			return err
		}
		if picking.Commit.IsZero() && !all { // It has stopped before the next one.
			picking.Commit, picking.Todo = picking.Todo[0], picking.Todo[1:]
			return w.FinishPick(picking)
		}
		stashed, err = w.SkipPick(all)
		return err
	}); err != nil {
		return err
	}
	if !picking.Commit.IsZero() {
		p.done.Skipped = append(p.done.Skipped, picking.Commit)
	}
	if all {
		p.done.Skipped = append(p.done.Skipped, picking.Todo...)
	} else {
		p.done.Todo = picking.Todo
	}
	p.notef("Left out %s.", shortIDs(p.done.Skipped))
	if len(stashed) > 0 {
		p.notef("Your edits to %s are kept in a stash.", firstFew(stashed, p.shownPaths()))
	}
	return nil
}

// end prints the result, and returns an error if the cherry-pick has stopped or has found nothing to copy.
func (p *cherryPicker) end() error {
	d := p.done
	if p.NArg() > 0 && len(d.Picked) == 0 && d.Stopped.IsZero() {
		return problem.WithHint(errors.New("nothing was picked, since the files have those changes already"),
			"`fvc show ID` shows what a commit changes")
	}
	if p.json() {
		d.Changes, d.Picked, d.Skipped = orEmpty(d.Changes), orEmpty(d.Picked), orEmpty(d.Skipped)
		d.Conflicts, d.Todo = orEmpty(d.Conflicts), orEmpty(d.Todo)
		if err := p.printJSON(d); err != nil {
			return err
		}
	}
	if d.Stopped.IsZero() {
		return nil
	}
	return problem.WithCode(fmt.Errorf("%s collides with the files here", d.Stopped.Short()), problem.PickCollides)
}

func (c *call) pickWithoutCommit() error {
	var picked *workflow.Picked
	if err := c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		commits, err := c.commitsToPick(tx.Snapshot, w)
		if err != nil {
			return err
		} else if len(commits) > 1 {
			return c.usage("--no-commit takes one commit")
		}
		picked, err = workflow.Pick(tx, w, commits, c.viewer(), nil)
		return err
	}); err != nil {
		return err
	}
	if err := c.printApplied(picked.Applied); err != nil || !picked.Collides() {
		return err
	}
	return problem.WithHint(fmt.Errorf("%s collides with the files here", picked.From.Short()),
		"edit what collides, or drop it with `fvc restore PATH`")
}

// pickMessage returns the message of the commit that a cherry-pick has stopped at, or "".
func (c *call) pickMessage() (message string, err error) {
	err = c.inspect(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		picking, err := w.Picking()
		if picking != nil {
			message = picking.Message
		}
		return err
	})
	return message, err
}

// pickNotes says how a cherry-pick that is under way goes on.
func pickNotes(w *workcopy.WorkingCopy) ([]string, error) {
	picking, err := w.Picking()
	switch {
	case picking == nil:
		return nil, err
	case picking.Commit.IsZero():
		return []string{fmt.Sprintf("%s still to pick: `fvc cherry-pick --continue` goes on, and --abort gives up.",
			count(len(picking.Todo), "commit"))}, nil
	}
	return []string{fmt.Sprintf("Picking %s: %s.", picking.Commit.Short(), hints.Text(problem.PickCollides))}, nil
}
