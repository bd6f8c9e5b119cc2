package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/patch"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "commit", Aliases: []string{"ci"}, Category: groupWork, Usage: "record the changes to tracked files",
		ArgsUsage: "[PATH…]",
		Description: examples("A commit puts 1 rep on deposit. Without one it waits as a proposal, "+
			"until someone likes it.",
			"fvc commit -m 'Fix a typo'", "fvc commit -A -m 'Add the first pages'", "fvc commit guide.md",
			"fvc commit -p"),
		Flags: append(messageFlags(),
			switchFlag("all,A", "take untracked files too"),
			switchFlag("patch,p", "ask about each hunk; what you do not pick stays uncommitted"),
			switchFlag("a", "accepted, as all tracked changes are always taken"),
			switchFlag("amend", "replace your last commit, if it has not left this replica"),
			switchFlag("no-edit", "with --amend, keep the message"), quietFlag(),
			switchFlag("allow-empty", "commit although nothing has changed"),
			switchFlag("force,f", "commit although conflict markers are left, or a file lacks its new version"),
			switchFlag("no-verify", "skip the pre-commit hook")),
		Action: action(0, anyNumber, runCommit),
	})
}

func runCommit(c *call) error {
	paths, err := c.paths(c.Args().Slice())
	if err != nil {
		return err
	}
	options := workcopy.CommitOptions{Paths: paths, All: c.Bool("all"), AllowEmpty: c.Bool("allow-empty"),
		Force: c.Bool("force"), Amend: c.Bool("amend")}
	if !c.Bool("no-verify") {
		if err := c.runHook("pre-commit"); err != nil {
			return problem.WithHint(err, "mend what it found, or skip it with --no-verify")
		}
	}
	if c.Bool("patch") {
		if options.Picked, err = c.pickToCommit(options); err != nil {
			return err
		}
	}
	message, given, err := c.message()
	if !given {
		if message, err = c.pickMessage(); err != nil {
			return err
		}
		given = message != ""
	}
	keepsMessage := !given && options.Amend && c.Bool("no-edit")
	if !given && !keepsMessage {
		message, err = c.askMessage(options)
	}
	options.Message = message
	if err != nil {
		return err
	}
	if message == "" && !keepsMessage {
		return problem.WithHint(errors.New("the message is empty, so nothing was committed"),
			"say what the commit does")
	}
	write := func(_ *repo.Tx, w *workcopy.WorkingCopy, author authoring.Author) (*workcopy.CommitResult, error) {
		return w.Commit(author, options)
	}
	return c.writeCommit(write)
}

// writeCommit lets write make a commit, and reports on it.
func (c *call) writeCommit(
	write func(*repo.Tx, *workcopy.WorkingCopy, authoring.Author) (*workcopy.CommitResult, error),
) error {
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	var committed *workflow.Committed
	var notes []string
	if err := c.work(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		committed, err = workflow.Commit(tx, w, author.Key(), func() (*workcopy.CommitResult, error) {
			return write(tx, w, author)
		})
		if err != nil {
			return err
		}
		if notes, err = explainCommitted(tx.Snapshot, committed); err != nil {
			return err
		}
		picking, err := pickNotes(w)
		notes = append(notes, picking...)
		return err
	}); err != nil {
		return err
	}
	return c.printCommit(committed, notes)
}

// explainCommitted returns what there is to say about a new commit, beyond its summary.
func explainCommitted(s *repo.Snapshot, r *workflow.Committed) (notes []string, err error) {
	if len(r.Untaken) > 0 { // A collision without markers is easily overlooked.
		notes = append(notes, fmt.Sprintf(
			"Kept main's side of %s, and nothing of the fork's. `fvc show %s` still shows that.",
			firstFew(r.Untaken, patch.QuotePath), r.Resolution.Commits[0].Short()))
	}
	if len(r.Remaining) > 0 {
		notes = append(notes, fmt.Sprintf("Part of the fork stays open: %s. `fvc resolve %s` brings it in next.",
			shortIDs(r.Remaining), r.Remaining[0].Short()))
	}
	if len(r.Retracted) > 0 {
		notes = append(notes, explainRetracted(r.Retracted)+" `fvc push` passes the retraction on.")
	}
	if len(r.Paid) > 0 {
		notes = append(notes, explainPaid(r.Paid))
	}
	forks, err := explainForkNews(s, r.News, r.Commit.Author)
	if err != nil {
		return nil, err
	}
	notes = append(notes, forks...)
	author, err := reportOnAuthor(s, r.Commit.Author)
	if err != nil {
		return nil, err
	}
	if len(author.Unpaid)+len(author.Deposits) > 0 || r.Commit.Review.Required() || author.ClockLag > 0 {
		notes = append(notes, author.explain()...)
	}
	return notes, nil
}

func (c *call) printCommit(r *workflow.Committed, notes []string) (err error) {
	if c.json() {
		err = c.printJSON(struct {
			ID      objects.ID   `json:"id"`
			State   query.State  `json:"state"`
			Changes []changeJSON `json:"changes"`
		}{r.ID, r.Commit.State, changesJSON(r.Changes)})
	} else {
		c.printf("[%s %s]%s %s", locationName(r.Location), c.paint(yellow, r.ID.Short()),
			choose(r.Commit.State == query.StateBlocked || r.Commit.Review.Required(),
				" ("+string(r.Commit.State)+")", ""), subject(r.Commit))
		if len(r.Changes) > 0 {
			c.printf(" %s: %s", count(len(r.Changes), "file"), tally(r.Changes))
		}
	}
	c.printCommitNotes(r, notes)
	return err
}

func (c *call) printCommitNotes(r *workflow.Committed, notes []string) {
	for _, note := range notes {
		c.notef("%s", note)
	}
	c.reportMove(r.Moved)
}
