package main

import (
	"errors"
	"fmt"
	"strings"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/objects"
)

// confirmPartialLike says what a like of the command's target would leave out, if anything, and then asks
// whether to go on.
func (c *call) confirmPartialLike(voter objects.Key) error {
	s, err := c.snapshot()
	if err != nil {
		return err
	}
	id, _, err := c.voteTarget(s, c.Args().First())
	if err != nil || id.IsZero() {
		return err
	}
	target, err := query.Describe(s, id)
	if err != nil {
		return err
	}
	left, err := query.LeftOutByLike(s, target)
	if err != nil || len(left) == 0 {
		return err
	}
	c.warnf("a like welcomes %s alone, and leaves out the %s that it is stacked on:", id.Short(),
		choose(len(left) == 1, "commit", count(len(left), "commit")))
	for _, d := range left {
		c.notef("  %s", c.proposalLine(d))
	}
	likes := lists.Map(append(left, target), func(d *query.Description) string { return "fvc like " + d.ID.Short() })
	advice := fmt.Sprintf("to apply the whole change, like them all, oldest first: `%s`", strings.Join(likes, " && "))
	if s.UnderRules2() {
		advice = fmt.Sprintf("%s`fvc accept %s` applies them together, for free",
			choose(authoring.RequireAcceptor(s, voter) == nil, "", "a trusted key's "), id.Short())
	}
	c.hintf("%s", advice)
	if c.confirm("Like it alone?") {
		return nil
	}
	return problem.WithHint(errors.New("nothing was liked"), "%s", advice)
}
