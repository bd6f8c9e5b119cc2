package workflow

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Committed is a new commit, and what it led to.
type Committed struct {
	*workcopy.CommitResult
	Commit   *query.Description
	Location repo.Location
	News     conflicts.ForkNews // empty for a commit on a fork, which is set aside on purpose
	// Resolution is the one that the commit ended, if any.
	Resolution *repo.Resolution
	// Untaken lists the files that collided in that resolution, and that the commit leaves as they were.
	Untaken []string
	// Remaining lists the commits of that resolution's fork that are still in a fork.
	Remaining []objects.ID
}

// Commit lets write make a commit of author's from the working tree, and finds what came of it.
func Commit(
	tx *repo.Tx, w *workcopy.WorkingCopy, author objects.Key, write func() (*workcopy.CommitResult, error),
) (*Committed, error) {
	watch, err := conflicts.WatchForks(tx.Snapshot, author)
	if err != nil {
		return nil, err
	}
	c := &Committed{Resolution: w.Resolving()}
	forks, _, err := tx.Aside()
	if err != nil {
		return nil, err
	}
	if c.CommitResult, err = write(); err != nil {
		return nil, err
	}
	if c.Commit, err = query.Describe(tx.Snapshot, c.ID); err != nil {
		return nil, err
	}
	if c.Resolution != nil {
		changed := map[string]bool{}
		for _, change := range c.Changes {
			changed[change.From], changed[change.Path] = true, true
		}
		c.Untaken = slices.DeleteFunc(slices.Clone(c.Resolution.Conflicts), func(p string) bool { return changed[p] })
		if c.Remaining, err = leftOpen(tx.Snapshot, forks, c.Resolution.Commits); err != nil {
			return nil, err
		}
	}
	c.Location = w.Base().Location
	if c.Location.Fork.IsZero() {
		c.News, err = watch.News(tx.Snapshot)
	}
	return c, err
}

// leftOpen returns the commits that shared one of the earlier forks with those of closed, and that are
// still in a fork.
func leftOpen(s *repo.Snapshot, earlier []*history.Fork, closed []objects.ID) (open []objects.ID, err error) {
	now, _, err := s.Aside()
	for _, fork := range earlier {
		commits := conflicts.ForkCommits(fork)
		if slices.ContainsFunc(commits, func(id objects.ID) bool { return slices.Contains(closed, id) }) {
			open = append(open, slices.DeleteFunc(commits, func(id objects.ID) bool {
				return slices.Contains(closed, id) || query.ForkWith(now, id) == nil
			})...)
		}
	}
	return open, err
}
