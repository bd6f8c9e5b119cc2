package main

import (
	"github.com/urfave/cli/v2"

	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "reps", Category: groupReputation, Usage: "show balances, or the votes on a commit",
		ArgsUsage: "[KEY|ID]",
		Description: examples(
			"In an open repository under rules 2, a key that is not trusted uses up a credit for each rep that\n"+
				"it earns. Each rep that a like moves takes 2 of the giver's credits along.",
			"fvc reps", "fvc reps alice", "fvc reps HEAD"),
		Action: action(0, 1, runReps),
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
	holders, err := community.Holders(s)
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
	viewer, err := s.AccountOf(c.viewer())
	if err != nil {
		return err
	}
	for _, h := range holders {
		standing := ""
		if h.Trusted {
			standing = "  trusted"
		} else if h.Credits > 0 {
			standing = "  " + count(h.Credits, "credit")
		}
		c.printf("%4d  %s%s%s",
			h.Balance, who(s.NameOf(h.Key), h.Key), standing, choose(h.Key == viewer, c.paint(faint, "  you"), ""))
	}
	return nil
}

func (c *call) printRepsOf(s *repo.Snapshot, text string) error {
	id, key, err := c.voteTarget(s, text)
	if err != nil {
		return err
	}
	if key.IsZero() {
		return c.printVotesOn(s, id)
	}
	report, err := reportOnAuthor(s, key)
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(map[string]any{
			"key": key, "balance": report.Balance, "deposits": orEmpty(report.Deposits), "ripens_at": report.RipensAt,
			"trusted": report.Trust.Trusted, "credits": report.Credits,
		})
	}
	c.printf("%d", report.Balance)
	c.notef("%s has %s.%s", who(s.NameOf(key), key), count(report.Balance, "rep"), report.upcoming())
	if report.UsesCredits {
		c.notef("%s", report.explainTrust())
	}
	return nil
}

func (c *call) printVotesOn(s *repo.Snapshot, id objects.ID) error {
	d, err := query.Describe(s, id)
	if err != nil {
		return err
	}
	votes, err := community.VotesOn(s, d.Entry)
	if err != nil {
		return err
	}
	earning, err := community.EarningOf(s, d)
	if err != nil {
		return err
	}
	if c.json() {
		return c.printJSON(struct {
			votedJSON
			Earns community.Earning `json:"earns,omitempty"`
		}{votedJSON{toJSON(d), votes.Shielding}, earning})
	}
	c.printf("%s: %s is %s", countVotes(votes), id.Short(), stateInWords(d.State))
	notes, err := explainShielding(s, d, c.viewer())
	for _, note := range lists.WithoutZero(append(notes, explainEarning(s, d, earning))) {
		c.notef("%s", note)
	}
	return err
}
