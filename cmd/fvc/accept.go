package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workflow"
	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "accept", Category: groupReputation, Usage: "apply proposals, at no cost", ArgsUsage: "ID… | BRANCH",
		Description: examples(
			"A trusted key can accept a proposal, with the undeclined ones under it on its branch. They apply\n"+
				"together or not at all. No rep moves: `fvc like` is what lets a newcomer write without asking.\n"+
				"A branch, as `fvc proposals` names it, is also merged: it lands whole, or nothing is written.\n"+
				"Proposals on a branch that are named by id become its drafts.",
			"fvc accept 3fa9c1", "fvc accept --only 3fa9c1 77b0e2", "fvc accept k5f0c81d2e7/index"),
		Flags: append(messageFlags(),
			switchFlag("only", "leave out what is stacked under it, unless it needs those lines"),
			switchFlag("no-merge", "leave a branch's proposals on it, as drafts"),
			switchFlag("yes,y", "do not ask before an accept that loses a conflict")),
		Action: action(1, anyNumber, runAccept),
	})
}

type acceptJSON struct {
	ID      objects.ID      `json:"id"`
	Commits []operationJSON `json:"commits"`
	Needed  []objects.ID    `json:"needed"`
	Left    []operationJSON `json:"left"`
}

func toAcceptJSON(c workflow.AcceptedChange) acceptJSON {
	return acceptJSON{
		c.Operation.ID, lists.Map(c.Commits, toJSON), orEmpty(c.Needed), orEmpty(lists.Map(c.Left, toJSON)),
	}
}

func runAccept(c *call) error {
	author, err := c.authorHere()
	if err != nil {
		return err
	}
	message, _, err := c.message()
	if err != nil {
		return err
	}
	var done *workflow.Accepted
	var lines, notes []string
	careful := true
	accept := func(tx *repo.Tx) error {
		if err := authoring.RequireAcceptor(tx.Snapshot, author.Key()); err != nil {
			return err
		}
		request, err := c.acceptRequest(tx.Snapshot)
		if err != nil {
			return err
		}
		request.Message, request.Careful = message, careful
		if done, err = workflow.Accept(tx, author, request); err != nil {
			return err
		}
		if lines, err = c.explainAccepted(tx.Snapshot, done); err != nil {
			return err
		}
		notes, err = explainForkNews(tx.Snapshot, done.News, author.Key())
		return err
	}
	err = c.update(accept)
	if caution, ok := errors.AsType[*workflow.Caution](err); ok { // The question must not hold the lock.
		c.warnf("%s", caution)
		if !c.confirm("Accept it all the same?") {
			return problem.WithHint(errors.New("nothing was accepted"), "`fvc decline` tells its author why")
		}
		careful = false
		err = c.update(accept)
	}
	if err != nil {
		return err
	}
	if c.json() {
		err = c.printJSON(struct {
			Accepts []acceptJSON    `json:"accepts"`
			Skipped []objects.ID    `json:"skipped"`
			Merges  []operationJSON `json:"merges"`
		}{
			lists.Map(done.Changes, toAcceptJSON), orEmpty(done.Skipped),
			lists.Map(done.Merges, func(m workflow.Merged) operationJSON { return toJSON(m.Commit) }),
		})
	} else {
		c.printf("%s", strings.Join(lines, "\n"))
	}
	for _, note := range notes {
		c.notef("%s", note)
	}
	c.reportMove(done.Moved)
	return err
}

// acceptRequest reads the command line's commits and branches.
func (c *call) acceptRequest(s *repo.Snapshot) (request workflow.AcceptRequest, err error) {
	request.Only, request.NoMerge = c.Bool("only"), c.Bool("no-merge")
	for _, name := range c.Args().Slice() {
		isBranch, err := query.NamesBranch(s, name, c.viewer())
		if err != nil {
			return request, err
		}
		if isBranch {
			request.Branches = append(request.Branches, name)
			continue
		}
		found, err := c.locate(s, name)
		if err != nil {
			return request, err
		}
		request.Commits = append(request.Commits, found.ID)
	}
	return request, nil
}

// explainAccepted lists what each accept took and left, and says what became of it.
func (c *call) explainAccepted(s *repo.Snapshot, done *workflow.Accepted) (lines []string, err error) {
	declined, err := s.Declined()
	isMerged := func(d *query.Description) bool {
		return slices.ContainsFunc(done.Merges, func(m workflow.Merged) bool { return slices.Contains(m.Drafts, d.ID) })
	}
	for _, change := range done.Changes {
		for _, d := range change.Commits {
			lines = append(lines, "Accepted "+c.proposalLine(d)+
				choose(slices.Contains(change.Needed, d.ID), "  (its lines are needed)", ""))
		}
		lines = append(lines, explainOutcome(s, slices.DeleteFunc(slices.Clone(change.Commits), isMerged))...)
		var waiting []objects.ID
		for _, d := range change.Left {
			_, isDeclined := declined[d.ID]
			heading := choose(isDeclined, "Left out, as declined: ", "Left blocked beneath: ")
			if d.PaidAt >= 0 {
				heading = "Paid for by its author, as it dates from rules 1: "
			} else if !isDeclined {
				waiting = append(waiting, d.ID)
			}
			lines = append(lines, heading+c.proposalLine(d))
		}
		lines = append(lines, explainLeftBlocked(s, waiting)...)
	}
	for _, m := range done.Merges {
		lines = append(lines, fmt.Sprintf("Merged %s of branch %s into main, with %s.", count(len(m.Drafts), "commit"),
			usertext.Line(m.Branch), m.Commit.ID.Short()))
		if m.Commit.State != query.StateApplied {
			lines = append(lines, explainOutcome(s, []*query.Description{m.Commit})...)
		}
	}
	if len(done.Skipped) > 0 {
		lines = append(lines, fmt.Sprintf("Skipped %s, which no longer waited.", shortIDs(done.Skipped)))
	}
	return lines, err
}

// explainLeftBlocked warns that commits which were passed over are not turned down.
func explainLeftBlocked(s *repo.Snapshot, ids []objects.ID) []string {
	if len(ids) == 0 || !s.UnderRules2() || s.Genesis().Mode == objects.ModeIdentity {
		return nil
	}
	return []string{fmt.Sprintf("Its author can still pay for what is left blocked, once they %s. "+
		"To keep it out, a trusted key runs `fvc decline %s`.",
		choose(s.Genesis().Mode == objects.ModeOpen, "have a rep or trust", "are a member"),
		choose(len(ids) > 5, "--author KEY", strings.Join(lists.Map(ids, objects.ID.Short), " ")))}
}

// explainOutcome says what became of the commits of one accept, and what is left to do.
func explainOutcome(s *repo.Snapshot, commits []*query.Description) (lines []string) {
	if s.Genesis().Mode == objects.ModeIdentity {
		return []string{"In an identity that is kept as feedback, and changes no file."}
	}
	var applied, forked, held, reviewed, void []objects.ID
	var branches []string
	for _, d := range commits {
		switch {
		case d.State == query.StateApplied:
			applied = append(applied, d.ID)
		case d.State == query.StateConflict:
			forked = append(forked, d.ID)
		case community.AwaitsEndorsement(d):
			held, reviewed = append(held, d.ID), append(reviewed, d.ID)
		case d.State == query.StatePending && d.Branch == "":
			held = append(held, d.ID)
		case d.State == query.StatePending && !slices.Contains(branches, d.Branch):
			branches = append(branches, d.Branch)
		case d.State == query.StateVoid:
			void = append(void, d.ID)
		}
	}
	if len(applied) > 0 {
		lines = append(lines, fmt.Sprintf("Applied %s. No rep moved.", count(len(applied), "commit")))
	}
	if len(forked) == 1 {
		lines = append(lines, fmt.Sprintf("It lost a conflict, and is the fork %s.", forked[0].Short()))
	} else if len(forked) > 1 {
		lines = append(lines, fmt.Sprintf("They lost a conflict, so none applies: all %d are one fork, %s.",
			len(forked), forked[0].Short()))
	}
	if len(reviewed) > 0 {
		lines = append(lines, fmt.Sprintf("%s until %s %s endorsed: `fvc policy` shows who must run `fvc endorse`.",
			choose(len(held) == 1, "It waits", fmt.Sprintf("All %d wait", len(held))), shortIDs(reviewed),
			choose(len(reviewed) == 1, "is", "are")))
	}
	for _, branch := range branches {
		lines = append(lines, fmt.Sprintf("Branch %s is not on main yet: what was accepted is a draft there. "+
			"`fvc switch %[1]s` shows it, and `fvc merge %[1]s` brings it in.", usertext.Line(branch)))
	}
	if len(void) > 0 {
		lines = append(lines, fmt.Sprintf("Malformed, and so without effect: %s.", shortIDs(void)))
	}
	return lines
}

// howToWelcome says how a waiting commit comes to apply under the rules in force.
func howToWelcome(s *repo.Snapshot, id string) string {
	switch {
	case !s.UnderRules2():
		return fmt.Sprintf("`fvc like %s` welcomes it", id)
	case s.Genesis().Mode == objects.ModeIdentity:
		return fmt.Sprintf("`fvc accept %s` keeps it as feedback", id)
	case s.Genesis().Mode != objects.ModeOpen:
		return fmt.Sprintf("a member's `fvc accept %s` applies it", id)
	}
	return fmt.Sprintf("a trusted key's `fvc accept %s` applies it for free; `fvc like %[1]s` also gives its "+
		"author a rep", id)
}
