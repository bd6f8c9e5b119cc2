package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "commit", Aliases: []string{"ci"}, Category: groupWork, Usage: "record the changes to tracked files", ArgsUsage: "[PATH…]",
		Description: examples("A commit puts 1 rep on deposit. Without one it waits as a proposal, until someone likes it.",
			"fvc commit -m 'Fix a typo'", "fvc commit -A -m 'Add the first pages'", "fvc commit guide.md"),
		Flags: append(messageFlags(),
			switchFlag("all,A", "take untracked files too"), switchFlag("a", "accepted, as all tracked changes are always taken"),
			switchFlag("amend", "replace your last commit, if it has not left this replica"),
			switchFlag("no-edit", "with --amend, keep the message"), quietFlag(),
			switchFlag("allow-empty", "commit although nothing has changed"),
			switchFlag("force,f", "commit although conflict markers are left, or a file lacks its new version"), switchFlag("no-verify", "skip the pre-commit hook")),
		Action: action(0, anyNumber, runCommit),
	})
}

func runCommit(c *call) error {
	paths, err := c.paths(c.Args().Slice())
	if err != nil {
		return err
	}
	options := workcopy.CommitOptions{Paths: paths, All: c.Bool("all"), AllowEmpty: c.Bool("allow-empty"), Force: c.Bool("force"), Amend: c.Bool("amend")}
	if !c.Bool("no-verify") {
		if err := c.runHook("pre-commit"); err != nil {
			return problem.WithHint(err, "mend what it found, or skip it with --no-verify")
		}
	}
	message, given, err := c.message()
	keepsMessage := !given && options.Amend && c.Bool("no-edit")
	if !given && !keepsMessage {
		message, err = c.askMessage(options)
	}
	if options.Message = message; err != nil {
		return err
	}
	if message == "" && !keepsMessage {
		return problem.WithHint(errors.New("the message is empty, so nothing was committed"), "say what the commit does")
	}
	return c.writeCommit(func(_ *repo.Tx, w *workcopy.WorkingCopy, author authoring.Author) (*workcopy.CommitResult, error) {
		return w.Commit(author, options)
	})
}

// writeCommit lets write make a commit, and reports on it.
func (c *call) writeCommit(write func(*repo.Tx, *workcopy.WorkingCopy, authoring.Author) (*workcopy.CommitResult, error)) error {
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	var report commitReport
	if err := c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		watch, err := watchForks(tx.Snapshot, author.Key())
		if err != nil {
			return err
		}
		resolution := w.Resolving()
		committed, err := write(tx, w, author)
		if err != nil {
			return err
		}
		err = report.read(tx, w, committed, watch)
		report.notes = append(explainUntaken(resolution, committed.Changes), report.notes...)
		return err
	}); err != nil {
		return err
	}
	return c.printCommit(&report)
}

// commitReport is what there is to say about a new commit.
type commitReport struct {
	*workcopy.CommitResult
	commit *query.Description
	place  repo.Location
	notes  []string
}

func (r *commitReport) read(tx *repo.Tx, w *workcopy.WorkingCopy, committed *workcopy.CommitResult, watch forkWatch) (err error) {
	*r = commitReport{CommitResult: committed, place: w.Base().Location}
	if r.commit, err = query.Describe(tx.Snapshot, committed.ID); err != nil {
		return err
	}
	if len(committed.Paid) > 0 {
		r.notes = append(r.notes, fmt.Sprintf("Paid for %s that had waited: %s.", count(len(committed.Paid), "commit"), shortIDs(committed.Paid)))
	}
	if r.place.Fork.IsZero() {
		_, notes, err := watch.news(tx.Snapshot, r.commit.Author)
		if r.notes = append(r.notes, notes...); err != nil {
			return err
		}
	}
	standing, err := standingOf(tx.Snapshot, r.commit.Author)
	if err == nil && (len(standing.pending)+len(standing.Deposits) > 0 || r.commit.Review.Since >= 0 || standing.clockLag > 0) {
		r.notes = append(r.notes, standing.explain()...)
	}
	return err
}

func (c *call) printCommit(r *commitReport) (err error) {
	if c.json() {
		err = c.printJSON(struct {
			ID      objects.ID   `json:"id"`
			State   query.State  `json:"state"`
			Changes []changeJSON `json:"changes"`
		}{r.ID, r.commit.State, changesJSON(r.Changes)})
	} else {
		c.printf("[%s %s]%s %s", placeName(r.place), c.paint(yellow, r.ID.Short()),
			choose(r.commit.State == query.StateBlocked || r.commit.Review.Since >= 0, " ("+string(r.commit.State)+")", ""), subject(r.commit))
		if len(r.Changes) > 0 {
			c.printf(" %s: %s", count(len(r.Changes), "file"), tally(r.Changes))
		}
	}
	for _, note := range r.notes {
		c.notef("%s", note)
	}
	c.reportMove(r.Moved)
	return err
}
