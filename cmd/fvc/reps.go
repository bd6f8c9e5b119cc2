package main

import (
	"github.com/urfave/cli/v2"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "reps", Category: groupReputation, Usage: "show balances, or the votes on a commit",
		ArgsUsage:   "[KEY|ID]",
		Description: examples("", "fvc reps", "fvc reps alice", "fvc reps HEAD"), Action: action(0, 1, runReps),
	})
}

func runReps(c *call) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	if c.NArg() == 1 {
		return c.printRepsOf(s, c.Args().First())
	}
	holders, err := query.Holders(s)
	if err != nil {
		return err
	}
	if c.json() {
		balances := map[objects.Key]int64{}
		for _, h := range holders {
			balances[h.Key] = h.Balance
		}
		return c.printJSON(balances)
	}
	c.page()
	viewer := c.viewer()
	for _, h := range holders {
		c.printf("%4d  %s%s",
			h.Balance, who(s.NameOf(h.Key), h.Key), choose(h.Key == viewer, c.paint(faint, "  you"), ""))
	}
	return nil
}

func (c *call) printRepsOf(s *repo.Snapshot, text string) error {
	id, key, err := c.voteTarget(s, text)
	if err != nil {
		return err
	}
	if key.IsZero() {
		d, err := query.Describe(s, id)
		if err != nil {
			return err
		}
		if c.json() {
			return c.printJSON(toJSON(d))
		}
		c.printf("%s and %s: %s is %s", count(d.Likes, "like"), count(d.Dislikes, "dislike"), id.Short(),
			stateInWords(d.State))
		return nil
	}
	report, err := standingOf(s, key)
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(map[string]any{
			"key": key, "balance": report.Balance, "deposits": orEmpty(report.Deposits), "ripens_at": report.RipensAt,
		})
	}
	c.printf("%d", report.Balance)
	c.notef("%s has %s.%s", who(s.NameOf(key), key), count(report.Balance, "rep"), report.upcoming())
	return nil
}
