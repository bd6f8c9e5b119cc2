package main

import (
	"cmp"
	"slices"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// proposedToList returns other people's proposed branches, for `fvc branch`. Those on main may be a wiki's
// whole queue, so they need --all.
func (c *call) proposedToList(s *repo.Snapshot, location repo.Location) (listed []branchJSON, err error) {
	all, allErr := query.ProposedBranches(s)
	viewer, err := s.AccountOf(c.viewer())
	onMain := 0
	for _, p := range all {
		switch current := p.Location() == location; {
		case current || p.Author != viewer && (p.Branch != "" || c.Bool("all")):
			listed = append(listed, branchJSON{
				Name: p.Name, Current: current, Commits: []objects.ID{},
				Proposer: p.Author, Proposals: p.IDs(), name: p.Tip().Note.Name,
			})
		case p.Author != viewer:
			onMain++
		}
	}
	if onMain > 0 && !c.json() {
		c.hintf("`fvc branch --all` also lists what %s on main", count(onMain, "author")+
			choose(onMain == 1, " proposes", " propose"))
	}
	return listed, cmp.Or(allErr, err)
}

// proposedToSwitchTo returns the proposed branch that `fvc switch` goes to for a name, or nil. A branch that
// was started here comes first, whichever key did that.
func (c *call) proposedToSwitchTo(s *repo.Snapshot, name string) (*query.ProposedBranch, error) {
	if local, err := s.LocalBranches(); err != nil || slices.Contains(local, name) {
		return nil, err
	}
	return query.FindProposed(s, name, c.viewer())
}
