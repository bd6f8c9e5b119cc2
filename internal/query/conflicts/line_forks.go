package conflicts

import (
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// collisionsOnLine is CollisionsOn for a release line.
func collisionsOnLine(s *repo.Snapshot, spec repo.ViewSpec) (*Collisions, error) {
	view, err := query.Open(s, spec)
	if err != nil {
		return nil, err
	}
	return lineCollisions(view, spec)
}

// lineCollisions returns the forks of the line that v shows, without those that main had at its pin.
func lineCollisions(v *query.View, spec repo.ViewSpec) (*Collisions, error) {
	forks, _, err := v.Aside()
	if err != nil {
		return nil, err
	}
	paid, pending := map[objects.ID]bool{}, map[objects.ID]bool{}
	for _, fork := range forks {
		for _, e := range fork.Commits {
			branch, err := v.LineAt(e.Position)
			if err != nil {
				return nil, err
			}
			waits := slices.Contains(spec.Proposals, e.ID)
			paid[e.ID], pending[e.ID] = branch == spec.Branch && !waits, branch == spec.Branch && waits
		}
	}
	c := &Collisions{Branch: spec.Branch, view: v}
	if c.Forks, err = narrow(v, forks, paid); err != nil {
		return nil, err
	}
	c.Pending, err = narrow(v, forks, pending)
	return c, err
}

// NewResolverAt is NewResolver for a fork of main or of a release line. spec is that place as the
// resolution's author sees it.
func NewResolverAt(s *repo.Snapshot, commit objects.ID, spec repo.ViewSpec) (*Resolver, error) {
	view, err := query.Open(s, spec)
	if err != nil {
		return nil, err
	} else if !query.IsLine(s, spec.Branch) {
		return NewResolver(s, commit, view)
	}
	collisions, err := lineCollisions(view, spec)
	if err != nil {
		return nil, err
	}
	fork := query.ForkWith(collisions.Forks, commit)
	if fork == nil {
		return nil, problem.WithCode(fmt.Errorf("%s is in no open fork", commit.Short()), problem.NotInAFork)
	}
	return resolverOfFork(s, fork, sides{home: view, readable: view, ours: view}, nil)
}

// lineWatch lets a ForkWatch find the forks that open on release lines which the working tree is not on.
// A line costs more to compute the older its pin is, so it looks only at those whose commits have changed.
type lineWatch struct {
	then      repo.ViewSpec
	commits   map[string][]objects.ID // those that have their turn, by the line's branch
	displaced []*query.Line
}

func watchLines(s *repo.Snapshot, viewer objects.Key) (w lineWatch, err error) {
	lines, err := s.LineCommits()
	if err != nil {
		return w, err
	}
	if w.displaced, err = query.DisplacedLines(s, viewer); err != nil || len(lines) == 0 {
		return w, err
	}
	w.commits = map[string][]objects.ID{}
	for branch, positions := range lines {
		commits, err := s.Entries(positions)
		if err != nil {
			return w, err
		}
		w.commits[branch] = lists.Map(slices.DeleteFunc(commits, func(e *history.Entry) bool {
			return e.Hidden || e.PaidAt < 0 || e.Review.HoldsBack()
		}), query.EntryID)
	}
	w.then, err = query.Present(s, repo.Location{}, objects.Key{})
	return w, err
}

// addNews adds the lines that have lost their names since, and the forks that have opened or grown on the
// lines where viewer has a commit and that known has nothing about.
func (w lineWatch) addNews(s *repo.Snapshot, viewer objects.Key, known []*Collisions, news *ForkNews) error {
	now, err := watchLines(s, viewer)
	if err != nil {
		return err
	}
	news.Displaced = slices.DeleteFunc(now.displaced, func(l *query.Line) bool {
		return slices.ContainsFunc(w.displaced, func(before *query.Line) bool { return before.Branch() == l.Branch() })
	})
	if len(now.commits) == 0 {
		return nil
	}
	lines, err := query.Lines(s)
	if err != nil {
		return err
	}
	for _, line := range lines {
		branch := line.Branch()
		if slices.Equal(w.commits[branch], now.commits[branch]) ||
			slices.ContainsFunc(known, func(c *Collisions) bool { return c.Branch == branch }) ||
			!slices.ContainsFunc(line.Commits, func(e *history.Entry) bool { return s.IsBy(e, viewer) }) {
			continue
		}
		c, err := CollisionsOn(s, branch, objects.Key{})
		if err != nil {
			return err
		}
		before := &Collisions{}
		if len(c.Forks) > 0 && len(w.commits[branch]) > 0 {
			w.then.Branch = branch
			if before, err = collisionsOnLine(s, w.then); err != nil {
				return err
			}
		}
		c.Forks = forksWith(c.Forks, func(id objects.ID) bool { return query.ForkWith(before.Forks, id) == nil })
		news.Collisions = append(news.Collisions, c)
	}
	return nil
}

// lineForks returns the collisions of every release line.
func lineForks(s *repo.Snapshot) (all []*Collisions, err error) {
	lines, err := query.Lines(s)
	if err != nil {
		return nil, err
	}
	for _, line := range slices.DeleteFunc(lines, func(l *query.Line) bool { return len(l.Commits) == 0 }) {
		c, err := CollisionsOn(s, line.Branch(), objects.Key{})
		if err != nil {
			return nil, err
		}
		all = append(all, c)
	}
	return all, nil
}
