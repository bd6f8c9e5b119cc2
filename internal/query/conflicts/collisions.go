package conflicts

import (
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Collisions lists the commits that conflicts keep out of a branch, or out of an author's own view. These
// are not among the forks of main, because main checks a draft or a pending commit for conflicts only when
// it takes its turn.
type Collisions struct {
	Branch    string          // "" for main
	Forks     []*history.Fork // of the branch's drafts
	Pending   []*history.Fork // of the viewer's commits that are blocked or under review
	Displaced []objects.ID    // commits that main shows, and that give way here

	view *query.View // in which Forks have lost
}

// CollisionsOn returns the collisions on a branch as viewer sees it. The branch "" is main.
func CollisionsOn(s *repo.Snapshot, branch string, viewer objects.Key) (*Collisions, error) {
	c := &Collisions{Branch: branch}
	spec, err := query.Present(s, repo.Location{Branch: branch}, viewer)
	if err != nil || branch == "" && len(spec.Proposals) == 0 {
		return c, err
	}
	if query.IsLine(s, branch) {
		return collisionsOnLine(s, spec)
	}
	view, err := query.Open(s, spec)
	if err != nil {
		return nil, err
	}
	c.view = view
	forks, _, err := view.Aside()
	if err != nil || len(forks)+len(view.Displaced) == 0 {
		return c, err
	}
	mainSpec := spec
	mainSpec.Branch = ""
	if branch == "" {
		mainSpec.Proposals = nil
	}
	main, err := query.Open(s, mainSpec)
	if err != nil {
		return nil, err
	}
	aside, err := view.Entries(view.Displaced)
	if err != nil {
		return nil, err
	}
	for _, fork := range forks {
		aside = append(aside, fork.Commits...)
	}
	drafts, pending := map[objects.ID]bool{}, map[objects.ID]bool{}
	for _, e := range aside {
		var onMain merge.Verdict
		known := e.Position < main.Len()
		if known {
			if onMain, err = main.Tree().Verdict(e.Position); err != nil {
				return nil, err
			}
		}
		switch {
		case known && onMain.State == merge.Applied:
			c.Displaced = append(c.Displaced, e.ID)
		case slices.Contains(spec.Proposals, e.ID):
			shape, err := view.ShapeOf(e.ID)
			if err != nil {
				return nil, err
			}
			// One that was made on a fork is meant to be aside.
			pending[e.ID] = shape != nil && shape.Branch == branch && shape.Fork.IsZero()
		case known && onMain.State == merge.Draft:
			drafts[e.ID] = onMain.Branch == branch
		}
	}
	c.Forks, err = narrow(view, forks, drafts)
	if err == nil {
		c.Pending, err = narrow(view, forks, pending)
	}
	return c, err
}

// narrow returns what remains of some forks of v with only the wanted commits.
func narrow(v *query.View, forks []*history.Fork, wanted map[objects.ID]bool) (narrowed []*history.Fork, err error) {
	for _, fork := range forks {
		commits := slices.DeleteFunc(slices.Clone(fork.Commits), func(e *history.Entry) bool { return !wanted[e.ID] })
		if len(commits) == 0 {
			continue
		}
		verdict, err := v.Tree().Verdict(commits[0].Position)
		if err != nil {
			return nil, err
		}
		rival, err := v.Entry(verdict.Cause)
		if err != nil {
			return nil, err
		}
		narrowed = append(narrowed, &history.Fork{
			Commits: commits, Rival: rival, Orphan: verdict.State == merge.Follows,
		})
	}
	return narrowed, nil
}

// CollisionsFor returns the collisions that concern viewer: on main, on the working
// tree's branch, and on each branch that has a commit of theirs.
func CollisionsFor(s *repo.Snapshot, viewer objects.Key) (all []*Collisions, err error) {
	location, err := s.Location()
	if err != nil {
		return nil, err
	}
	names := []string{"", location.Branch}
	_, branches, err := s.Aside()
	if err != nil {
		return nil, err
	}
	for _, branch := range branches {
		if slices.ContainsFunc(branch.Commits, func(e *history.Entry) bool { return s.IsBy(e, viewer) }) {
			names = append(names, branch.Name)
		}
	}
	own, err := query.Present(s, repo.Location{}, viewer)
	if err != nil {
		return nil, err
	}
	for _, id := range own.Proposals {
		d, err := query.Describe(s, id)
		if err != nil {
			return nil, err
		}
		names = append(names, d.Branch)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		c, err := CollisionsOn(s, name, viewer)
		if err != nil {
			return nil, err
		}
		all = append(all, c)
	}
	return all, nil
}

// DraftChanges returns the files that a fork of a branch changes.
func DraftChanges(s *repo.Snapshot, branch repo.ViewSpec, fork *history.Fork) ([]Contested, error) {
	view, err := query.Open(s, branch)
	if err != nil {
		return nil, err
	}
	deltas, brought, err := forkChanges(view, fork)
	if err != nil {
		return nil, err
	} else if id := fork.ID().Short(); len(brought) == 0 {
		return nil, problem.WithCode(fmt.Errorf("%s cannot apply without %s", id, fork.Rival.ID.Short()),
			problem.CannotApplyAlone, id)
	}
	return pairWithOurs(view, deltas)
}
