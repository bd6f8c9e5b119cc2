package conflicts

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// ForkWatch remembers which commits were set aside at one moment, so that a command can tell which
// ones its change of history has added.
type ForkWatch struct {
	viewer   objects.Key
	inForks  map[objects.ID]bool   // in a fork of main
	collided map[branchCommit]bool // left out of a branch, or of the viewer's own files
	lines    lineWatch
	tags     tagWatch
}

type branchCommit struct {
	branch string
	commit objects.ID
}

// ForkNews is what has been set aside since a ForkWatch began.
type ForkNews struct {
	Forks []*history.Fork // the forks of main that have opened or grown
	// Collisions holds the new ones. It also holds all of the viewer's pending commits that lose, new or
	// not, because no list of forks shows those.
	Collisions []*Collisions
	Displaced  []*query.Line // the viewer's release lines that have lost their names
	TakenTags  []*query.Tag  // those that have taken their names from the viewer's, which are their Rivals
}

// ForkCommits returns the ids of a fork's commits, in order.
func ForkCommits(fork *history.Fork) []objects.ID {
	return lists.Map(fork.Commits, func(e *history.Entry) objects.ID { return e.ID })
}

// WatchForks notes what is set aside in s, as viewer sees it.
func WatchForks(s *repo.Snapshot, viewer objects.Key) (*ForkWatch, error) {
	forks, _, err := s.Aside()
	if err != nil {
		return nil, err
	}
	collisions, err := CollisionsFor(s, viewer)
	if err != nil {
		return nil, err
	}
	lines, err := watchLines(s, viewer)
	if err != nil {
		return nil, err
	}
	tags, err := watchTags(s)
	if err != nil {
		return nil, err
	}
	w := &ForkWatch{viewer, map[objects.ID]bool{}, map[branchCommit]bool{}, lines, tags}
	for _, fork := range forks {
		for _, e := range fork.Commits {
			w.inForks[e.ID] = true
		}
	}
	for _, c := range collisions {
		ids := slices.Clone(c.Displaced)
		for _, fork := range c.Forks {
			ids = append(ids, ForkCommits(fork)...)
		}
		for _, id := range ids {
			w.collided[branchCommit{c.Branch, id}] = true
		}
	}
	return w, nil
}

// News compares s with what the watch noted.
func (w *ForkWatch) News(s *repo.Snapshot) (news ForkNews, err error) {
	forks, _, err := s.Aside()
	if err != nil {
		return news, err
	}
	news.Forks = forksWith(forks, func(id objects.ID) bool { return !w.inForks[id] })
	collisions, err := CollisionsFor(s, w.viewer)
	if err != nil {
		return news, err
	}
	if err := w.lines.addNews(s, w.viewer, collisions, &news); err != nil {
		return news, err
	}
	if news.TakenTags, err = w.tags.displacing(s, w.viewer); err != nil {
		return news, err
	}
	for _, c := range collisions {
		isNew := func(id objects.ID) bool { return !w.collided[branchCommit{c.Branch, id}] }
		added := &Collisions{Branch: c.Branch, Pending: c.Pending, Forks: forksWith(c.Forks, isNew)}
		if slices.ContainsFunc(c.Displaced, isNew) {
			added.Displaced = c.Displaced
		}
		news.Collisions = append(news.Collisions, added)
	}
	return news, err
}

// forksWith returns the forks in which some commit matches.
func forksWith(forks []*history.Fork, match func(objects.ID) bool) (found []*history.Fork) {
	for _, fork := range forks {
		if slices.ContainsFunc(ForkCommits(fork), match) {
			found = append(found, fork)
		}
	}
	return found
}
