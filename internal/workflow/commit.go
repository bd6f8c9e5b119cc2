package workflow

import (
	"slices"

	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Committed is a new commit, and what it led to.
type Committed struct {
	*workcopy.CommitResult
	Commit   *query.Description
	Location repo.Location
	News     query.ForkNews // empty for a commit on a fork, which is set aside on purpose
	// Resolution is the one that the commit ended, if any.
	Resolution *repo.Resolution
	// Untaken lists the files that collided in that resolution, and that the commit leaves as they were.
	Untaken []string
}

// Commit lets write make a commit of author's from the working tree, and finds what came of it.
func Commit(
	tx *repo.Tx, w *workcopy.WorkingCopy, author objects.Key, write func() (*workcopy.CommitResult, error),
) (*Committed, error) {
	if err := requireNoneDeclined(tx.Snapshot, author); err != nil {
		return nil, err
	}
	watch, err := query.WatchForks(tx.Snapshot, author)
	if err != nil {
		return nil, err
	}
	c := &Committed{Resolution: w.Resolving()}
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
	}
	c.Location = w.Base().Location
	if c.Location.Fork.IsZero() {
		c.News, err = watch.News(tx.Snapshot)
	}
	return c, err
}
