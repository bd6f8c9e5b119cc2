package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "retract", Category: groupReputation, Usage: "hide a commit of your own for good", ArgsUsage: "ID",
		Description: examples(
			"For 7 days after it applied you can retract your commit, with or without reps. It is hidden, and no\n"+
				"like brings it back. Protection and arbitration limit this as they limit votes. Copies that have\n"+
				"its text keep that until `fvc gc --purge-hidden`, so change a leaked secret anyway.",
			"fvc retract 3fa9c1", "fvc retract HEAD"),
		Action: action(1, 1, runRetract),
	})
}

type retractJSON struct {
	ID         objects.ID   `json:"id"` // of the retraction, or of the decline that withdraws a proposal
	Target     objects.ID   `json:"target"`
	Proposal   bool         `json:"proposal"`
	Dependents []objects.ID `json:"dependents"`
	Carriers   []objects.ID `json:"carriers"`
}

func runRetract(c *call) error {
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	var done *workflow.Retracted
	var notes []string
	if err := c.update(func(tx *repo.Tx) error {
		found, err := c.locate(tx.Snapshot, c.Args().First())
		if err != nil {
			return err
		}
		if done, err = workflow.Retract(tx, author, found.ID); err != nil {
			return err
		}
		notes, err = explainForkNews(tx.Snapshot, done.News, author.Key())
		return err
	}); err != nil {
		return err
	}
	switch commit := done.Commit; {
	case c.json():
		err = c.printJSON(
			retractJSON{done.ID, commit.ID, commit.InBag, orEmpty(done.Dependents), orEmpty(done.Carriers)})
	case commit.InBag:
		c.printf("Retracted the proposal %s. It leaves the queue of every node that hears of this.", commit.ID.Short())
	default:
		c.printf("Retracted %s. It is hidden, and no like brings it back.", commit.ID.Short())
	}
	c.warnOfReleases(done.Releases)
	if len(done.Dependents) > 0 {
		c.notef("%s goes with it: %s.", choose(done.Commit.Proposed, "What needs its lines",
			"It dates from rules 1, so what is stacked on it"), shortIDs(done.Dependents))
	}
	if len(done.Carriers) > 0 {
		c.warnf("its text still travels with the proposals stacked on it, until they are accepted or retracted: %s",
			shortIDs(done.Carriers))
	}
	for _, note := range notes {
		c.notef("%s", note)
	}
	c.reportMove(done.Moved)
	c.notef("Copies that have its text, this one included, keep it until `fvc gc --purge-hidden` is run there.\n" +
		"If it held a secret, change that secret anyway.")
	c.hintf("%s", choose(done.Commit.InBag,
		"`fvc sync` passes this on, and retracts the commit itself if it was accepted or liked meanwhile",
		"`fvc push` passes this on"))
	return err
}

// warnOfReleases names the tags and the release lines that a commit has been hidden from.
func (c *call) warnOfReleases(r query.Releases) {
	var parts []string
	list := func(kind string, names []string) {
		if len(names) > 0 {
			parts = append(parts, fmt.Sprintf("the %s%s %s", kind, choose(len(names) == 1, "", "s"),
				usertext.Line(strings.Join(names, ", "))))
		}
	}
	list("tag", r.Tags)
	list("release line", r.Lines)
	if len(parts) > 0 {
		c.warnf("it is also taken out of %s", strings.Join(parts, ", and "))
	}
}
