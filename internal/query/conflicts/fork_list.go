package conflicts

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// ForkSummary describes an open fork.
type ForkSummary struct {
	Commits []*query.Description // in order; the first names the fork
	Rival   *query.Description   // the commit that the first lost to, or cannot do without
	Orphan  bool                 // the first builds on Rival, and did not lose to it
	Files   []string             // the paths that the commits change, sorted
	Branch  string               // "" for main
	// Rivalries lists the resolutions among Commits that are set against one on main.
	Rivalries []Rivalry
	// Neighbouring lists the files in which it has lost only because they are merged carefully.
	Neighbouring []string
}

// ListForks returns the open forks of main, and then those of each branch and release line.
func ListForks(s *repo.Snapshot) (listed []ForkSummary, err error) {
	forks, branches, err := s.Aside()
	if err != nil {
		return nil, err
	}
	groups := []*Collisions{{Forks: forks, view: query.Main(s)}}
	for _, branch := range branches {
		collisions, err := CollisionsOn(s, branch.Name, objects.Key{})
		if err != nil {
			return nil, err
		}
		groups = append(groups, collisions)
	}
	onLines, err := lineForks(s)
	if err != nil {
		return nil, err
	}
	for _, group := range append(groups, onLines...) {
		for _, fork := range group.Forks {
			summary, err := summarizeFork(s, fork, group.Branch)
			if err != nil {
				return nil, err
			}
			if summary.Neighbouring, err = NeighbouringFiles(group.view, fork); err != nil {
				return nil, err
			}
			listed = append(listed, summary)
		}
	}
	return listed, nil
}

func summarizeFork(s *repo.Snapshot, fork *history.Fork, branch string) (f ForkSummary, err error) {
	f = ForkSummary{Orphan: fork.Orphan, Branch: branch}
	for _, e := range fork.Commits {
		d, err := query.Describe(s, e.ID) // A release line has positions of its own.
		if err != nil {
			return f, err
		}
		deltas, err := query.Effect(s, d)
		if err != nil {
			return f, err
		}
		f.Commits = append(f.Commits, d)
		for _, delta := range deltas {
			f.Files = append(f.Files, delta.Path())
		}
	}
	slices.Sort(f.Files)
	f.Files = slices.Compact(f.Files)
	if f.Rivalries, err = RivalriesOf(s, fork); err != nil {
		return f, err
	}
	f.Rival, err = query.Describe(s, fork.Rival.ID)
	return f, err
}
