package main

import (
	"cmp"
	"slices"

	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// landingJSON says what would come of accepting, merging or endorsing something now.
type landingJSON struct {
	Commits []objects.ID    `json:"commits"`
	Onto    string          `json:"onto,omitempty"` // a branch
	Lands   bool            `json:"lands"`
	Losses  []forecast.Loss `json:"losses"`
	Held    []objects.ID    `json:"held,omitempty"` // for endorsements
	Closes  []objects.ID    `json:"closes,omitempty"`
}

// explainForecast says on stderr what a patch does not show: what else would come along, and what is in the way.
func (c *call) explainForecast(s *repo.Snapshot, f *forecast.Result, found *query.Revision) error {
	if c.Bool("quiet") {
		return nil
	}
	if p := found.Proposed; p != nil {
		others := slices.DeleteFunc(slices.Clone(f.Commits), func(id objects.ID) bool {
			return slices.Contains(p.IDs(), id)
		})
		if err := c.noteCommits(s, "With it would land, as earlier drafts or for their lines:", others); err != nil {
			return err
		}
	}
	if f.Onto != "" {
		c.notef("It is proposed for %s, and not for main.", branchInWords(f.Onto))
	}
	if len(f.Closes) > 0 { // No patch shows that a fork or a branch ends.
		c.notef("It also closes %s for good: %s.", count(len(f.Closes), "commit"), shortIDs(f.Closes))
	}
	if len(f.Held) > 0 {
		c.notef("It takes effect only once %s %s endorsed.", shortIDs(f.Held), choose(len(f.Held) == 1, "is", "are"))
	}
	if !f.Lands() {
		c.warnf("this would not land%s: %s", choose(s.UnderRules2(), "", " whole"), f.Why())
		c.hintf("it is shown as if it won; `fvc show %s` shows the other side", f.Losses[0].Rival.Short())
	}
	return nil
}

// noteCommits lists some commits on stderr under a heading, if there are any.
func (c *call) noteCommits(s *repo.Snapshot, heading string, ids []objects.ID) error {
	if len(ids) > 0 {
		c.notef("%s", heading)
	}
	for _, id := range ids {
		d, err := query.Describe(s, id)
		if err != nil {
			return err
		}
		c.notef("  %s", c.proposalLine(d))
	}
	return nil
}

// showWaiting is `fvc show` for what waits to land. An id shows that one commit, as does a branch under
// rules 1, where it is the last.
func (c *call) showWaiting(
	s *repo.Snapshot, found *query.Revision, f *forecast.Result, paths []string,
) error {
	whole := found.Proposed != nil || forecast.NamesBranch(found) && s.UnderRules2()
	commits := make([]*query.Description, 0, len(f.Commits))
	for _, id := range slices.Backward(choose(whole, f.Commits, []objects.ID{found.ID})) {
		d, err := query.Describe(s, id)
		if err != nil {
			return err
		}
		commits = append(commits, d)
	}
	alone := slices.Equal(f.Commits, []objects.ID{found.ID})
	patches, err := c.patchesToShow(s, found, choose(whole || alone && f.Lands(), f, nil), paths)
	if err != nil {
		return err
	}
	if c.json() {
		err = c.printWaitingJSON(s, commits[0], f, patches)
	} else {
		err = c.printWaiting(s, commits, patches)
	}
	if err != nil {
		return err
	}
	if !whole && !alone && (commits[0].State == query.StateBlocked || forecast.NamesBranch(found)) {
		c.notef("This is one commit of a change of %d: `fvc diff %s` shows all that would land.",
			len(f.Commits), choose(forecast.NamesBranch(found), "BRANCH", found.ID.Short()))
	}
	return c.explainForecast(s, f, found)
}

// patchesToShow returns the patches of a forecast, or if that is nil, of the revision's own commit.
func (c *call) patchesToShow(
	s *repo.Snapshot, found *query.Revision, f *forecast.Result, paths []string,
) ([]query.Patch, error) {
	if c.Bool("no-patch") {
		return nil, nil
	}
	if f != nil {
		return forecast.WaitingPatches(s, found, c.viewer(), f, paths)
	}
	d, err := query.Describe(s, found.ID)
	if err != nil {
		return nil, err
	}
	deltas, err := query.Effect(s, d, paths...)
	return query.Patches(deltas), err
}

func (c *call) printWaiting(s *repo.Snapshot, commits []*query.Description, patches []query.Patch) error {
	printer, err := c.newLogPrinter(s, nil)
	if err != nil {
		return err
	}
	printer.changes = !c.Bool("no-patch")
	for _, d := range commits {
		if printer.votes, err = explainShielding(s, d, c.viewer()); err != nil {
			return err
		}
		printer.printHeader(d)
		printer.printed = true
	}
	if len(patches) > 0 {
		c.printf("")
	}
	return c.printPatches(patches)
}

func (c *call) printWaitingJSON(
	s *repo.Snapshot, last *query.Description, f *forecast.Result, patches []query.Patch,
) error {
	voted, votesErr := toVotedJSON(s, last)
	files, err := c.patchesJSON(patches)
	if err = cmp.Or(votesErr, err); err != nil {
		return err
	}
	landing := landingJSON{f.Commits, merge.BranchName(f.Onto), f.Lands(), orEmpty(f.Losses), f.Held, f.Closes}
	return c.printJSON(struct {
		votedJSON
		Files   []patchJSON `json:"files,omitzero"`
		Landing landingJSON `json:"landing"`
	}{voted, choose(c.Bool("no-patch"), nil, files), landing})
}
