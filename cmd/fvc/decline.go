package main

import (
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "decline", Category: groupReputation, Usage: "turn down proposals, with a reason",
		ArgsUsage: "[ID… | BRANCH]",
		Description: examples(
			"A trusted key can decline any proposal or blocked commit, and an author their own. It leaves every\n"+
				"node's queue, with those that need its lines, and its author is told why. Declining costs nothing,\n"+
				"and an accept overrides it.",
			"fvc decline 3fa9c1 -m 'This belongs in the other guide'", "fvc decline k5f0c81d2e7/index",
			"fvc decline --author k5f0c… -m Spam"),
		Flags: append(messageFlags(),
			&cli.StringFlag{Name: "author", Usage: "decline all that waits and was written by `KEY`"}),
		Action: action(0, anyNumber, runDecline),
	})
}

// declinedJSON is a commit with the decline that keeps it out of the queue, if there is one.
type declinedJSON struct {
	operationJSON
	Declined *query.Decline `json:"declined,omitempty"`
	Change   string         `json:"change,omitempty"` // the name of the proposed branch that it waits in
}

func toDeclinedJSON(d query.Declined) declinedJSON {
	return declinedJSON{operationJSON: toJSON(d.Description), Declined: d.Decline}
}

func runDecline(c *call) error {
	if c.NArg() == 0 && !c.IsSet("author") {
		return c.usage("name what to decline, or its author with --author KEY")
	}
	reason, _, err := c.message()
	if err != nil {
		return err
	}
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	var done *workflow.Declining
	if err := c.update(func(tx *repo.Tx) error {
		ids, err := c.toDecline(tx.Snapshot)
		if err == nil {
			done, err = workflow.Decline(tx, author, ids, reason)
		}
		return err
	}); err != nil {
		return err
	}
	if c.json() {
		err = c.printJSON(struct {
			Remarks []objects.ID   `json:"remarks"`
			Commits []declinedJSON `json:"commits"`
		}{
			lists.Map(done.Remarks, func(m *objects.Remark) objects.ID { return m.ID }),
			lists.Map(done.Commits, toDeclinedJSON),
		})
	} else {
		for _, d := range done.Commits {
			c.printf("%s %s", choose(d.Decline.Needs.IsZero(), "Declined", "With it "), c.proposalLine(d.Description))
		}
	}
	if slices.ContainsFunc(done.Commits, func(d query.Declined) bool { return d.Decline.Stacked }) {
		c.notef("A proposal from rules 1 takes along all that is stacked on it, since it could apply along with " +
			"that.\nIts author can commit the rest again.")
	}
	c.reportMove(done.Moved)
	c.hintf("`fvc push` passes this on")
	return err
}

// toDecline returns the commits that the command line names.
func (c *call) toDecline(s *repo.Snapshot) (ids []objects.ID, err error) {
	if err := authoring.RequireDeclines(s); err != nil {
		return nil, err
	}
	for _, revision := range c.Args().Slice() {
		found, err := c.locate(s, revision)
		if err != nil {
			return nil, err
		}
		if found.Proposed != nil {
			ids = append(ids, found.Proposed.IDs()...)
		} else {
			ids = append(ids, found.ID)
		}
	}
	if !c.IsSet("author") {
		return ids, nil
	}
	key, err := c.knownKey(s, c.String("author"))
	if err != nil {
		return nil, err
	}
	theirs, err := query.WaitingBy(s, key)
	if len(theirs) == 0 && err == nil {
		err = problem.WithHint(fmt.Errorf("nothing by %s waits for a welcome", key.Short()),
			"`fvc proposals` lists what does")
	}
	return append(ids, theirs...), err
}

const whyStackGoes = "which it is stacked on, and which dates from rules 1 and so could apply along with it"

// explainDecline says who declined a commit and why, as the end of a sentence about that commit.
func explainDecline(s *repo.Snapshot, d *query.Decline) string {
	const longest = 500
	text := "declined by " + choose(d.Own, "its author", namer(s)(d.By))
	if !d.Needs.IsZero() {
		text = fmt.Sprintf("declined with %s, %s, by %s", d.Needs.Short(),
			choose(d.Stacked, whyStackGoes, "which it needs"), choose(d.Own, "its author", namer(s)(d.By)))
	}
	if d.Sealed {
		return text + ", with a reason that is encrypted with a secret that this copy lacks"
	}
	if d.Reason == "" {
		return text + ", with no reason given"
	}
	return text + ": " + clip(d.Reason, longest)
}

// declineNotes tells an author of their latest declined commits, and how to get the work back.
func declineNotes(s *repo.Snapshot, declined []query.Declined) (notes []string) {
	const most = 5
	if len(declined) == 0 {
		return nil
	}
	shown := declined[max(0, len(declined)-most):]
	for _, d := range shown {
		notes = append(notes, fmt.Sprintf("Your commit %s (%s) was %s",
			d.ID.Short(), subject(d.Description), explainDecline(s, d.Decline)))
	}
	if more := len(declined) - len(shown); more > 0 {
		notes = append(notes, fmt.Sprintf("So %s %d more of yours, which `fvc proposals --all` lists.",
			choose(more == 1, "was", "were"), more))
	}
	return append(notes, fmt.Sprintf("Declined work leaves your files, but is not lost: `fvc show %s` shows it, and "+
		"`fvc restore --source %[1]s PATH` brings a file back.", shown[len(shown)-1].ID.Short()))
}

// readDeclines adds the user's declined and overtaken commits. The notes leave out old declines, and the
// user's own.
func (s *status) readDeclines(snapshot *repo.Snapshot) error {
	const toldFor = 30 * 24 * 3600
	declined, err := query.DeclinedOf(snapshot, s.Key)
	if err != nil {
		return err
	}
	overtaken, err := authoring.FindOvertaken(snapshot, s.Key)
	s.Declined, s.Overtaken = lists.Map(declined, toDeclinedJSON), overtakenIDs(overtaken)
	overtaken = slices.DeleteFunc(overtaken, func(o authoring.Overtaken) bool { return o.Stale })
	s.notes = append(lists.Map(overtaken, explainOvertaken), s.notes...)
	s.notes = append(s.notes, declineNotes(snapshot, slices.DeleteFunc(declined, func(d query.Declined) bool {
		return d.Decline.Own || d.Decline.Time < snapshot.Repo.Now()-toldFor
	}))...)
	return err
}
