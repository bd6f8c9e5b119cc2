package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "feedback", Category: groupReputation,
		Usage: "leave the owner of an identity a message, or list those left", ArgsUsage: "[ID]",
		Description: examples(
			"Feedback travels as a proposal, and never changes a file. The owner keeps it for good with\n"+
				"an accept or a like.",
			"fvc feedback -m 'The second link is dead' HEAD", "fvc feedback"),
		Flags: messageFlags(), Action: action(0, 1, runFeedback),
	})
}

func runFeedback(c *call) error {
	message, given, err := c.message()
	if err != nil {
		return err
	}
	if given {
		return c.leaveFeedback("On", message)
	}
	if c.NArg() > 0 {
		return c.usage("give the feedback with -m")
	}
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	waiting, err := query.Waiting(s)
	slices.Reverse(waiting)
	if err != nil {
		return err
	} else if c.json() {
		return c.printJSON(lists.Map(waiting, toJSON))
	}
	c.page()
	for _, d := range waiting {
		c.printf("%s %s  %s\n    %s", c.paint(yellow, d.ID.Short()), d.AuthorTime().Format("2006-01-02"), authorOf(d),
			strings.ReplaceAll(usertext.Block(d.Note.Message), "\n", "\n    "))
	}
	return nil
}

// leaveFeedback starts the message with verb and the commit that the command
// names, if it names one.
func (c *call) leaveFeedback(verb, message string) error {
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	var op *objects.Operation
	if err := c.update(func(tx *repo.Tx) (err error) {
		text := message
		if c.NArg() > 0 {
			found, err := query.Locate(tx.Snapshot, c.Args().First(), objects.Key{})
			if err != nil {
				return err
			}
			text = strings.TrimSuffix(fmt.Sprintf("%s %s: %s", verb, found.ID.Short(), message), ": ")
		}
		op, err = authoring.Feedback(tx, author, text)
		return err
	}); err != nil {
		return err
	}
	c.hintf("only the owner changes files here; `fvc push` passes your feedback on")
	if c.json() {
		return c.printJSON(map[string]any{"id": op.ID, "state": query.StateBlocked})
	}
	c.printf("Left feedback %s.", op.ID.Short())
	return nil
}
