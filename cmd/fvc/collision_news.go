package main

import (
	"fmt"

	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/objects"
)

// explainCollisions names the commits that a branch or the viewer's own files leave out.
func explainCollisions(s *repo.Snapshot, all []*conflicts.Collisions, viewer objects.Key) (notes []string, err error) {
	for _, c := range all {
		where := choose(c.Branch == "", "", " on "+branchInWords(c.Branch))
		for _, fork := range c.Pending {
			loser, why, err := explainLoss(s, fork, viewer)
			if err != nil {
				return nil, err
			}
			blocked := loser.State == query.StateBlocked
			note := fmt.Sprintf("Your %s %s \"%s\" is left out of your files%s%s\n"+
				"  Nothing is lost: `fvc restore --source %[2]s PATH` takes its version of a file, "+
				"and once it is %[6]s it is a fork to resolve.",
				choose(blocked, "blocked commit", "commit under review"), loser.ID.Short(), subject(loser), where,
				why, choose(blocked, "paid for", "endorsed"))
			if blocked && s.UnderRules2() {
				note += fmt.Sprintf("\n  To propose it anew, so that it can land: `fvc decline %s`, "+
					"`fvc cherry-pick %[1]s`, and settle what collides.", loser.ID.Short())
			}
			notes = append(notes, note)
		}
		for _, fork := range c.Forks {
			loser, why, err := explainLoss(s, fork, viewer)
			if err != nil {
				return nil, err
			}
			aboutMerge := choose(s.UnderRules2(),
				" The branch cannot be merged until then.", " It stays a fork until after the merge.")
			rivalries, err := conflicts.RivalriesOf(s, fork)
			if err != nil {
				return nil, err
			}
			against, err := explainRivalries(s, fork.ID(), rivalries, viewer)
			if err != nil {
				return nil, err
			}
			why += against
			notes = append(notes, fmt.Sprintf("Commit %s is set aside as a fork%s%s\n"+
				"  Nothing is lost: `fvc resolve %s` brings it into the branch, and `fvc checkout %[4]s` shows it.%s",
				nameCommit(s, loser, viewer), where, why, loser.ID.Short(), choose(loser.OnLine(), "", aboutMerge)))
		}
		if len(c.Displaced) > 0 {
			notes = append(notes, explainDisplaced(s, c))
		}
	}
	if more := len(notes) - mostForksShown; more > 0 {
		notes = append(notes[:mostForksShown],
			fmt.Sprintf("That leaves out %s: see `fvc forks` and `fvc proposals`.", count(more, "more collision")))
	}
	return notes, nil
}

func explainDisplaced(s *repo.Snapshot, c *conflicts.Collisions) string {
	commits := fmt.Sprintf("%s of main: %s", count(len(c.Displaced), "commit"), shortIDs(c.Displaced))
	if c.Branch == "" {
		return "To show your commits that wait, your files leave out " + commits + ".\n  Nothing is lost: " +
			"`fvc diff main` shows the difference."
	}
	name := usertext.Line(c.Branch)
	return fmt.Sprintf("Branch %s conflicts with main, so its files leave out %s.\n"+
		"  Nothing is lost: main stays as it is, and %s.", name, commits, choose(s.UnderRules2(),
		"`fvc merge main` on the branch settles it there",
		"`fvc merge "+name+"` makes a fork of the branch's side, to resolve"))
}
