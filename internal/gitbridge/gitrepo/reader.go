package gitrepo

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"fvc/internal/lib/problem"
)

// readAhead is how many commits may wait for the consumer.
const readAhead = 64

// Reader reads the first-parent history of a git repository's HEAD.
type Reader struct {
	layout  layout
	db      *database
	commits []plumbing.Hash // the first-parent chain, oldest first
	shallow bool
}

// Open opens the repository at or above path, which may be bare or a linked
// worktree. Its HEAD must name a commit.
func Open(ctx context.Context, path string) (*Reader, error) {
	l, err := locate(path)
	if err != nil {
		return nil, err
	}
	if err := l.checkFormat(); err != nil {
		return nil, err
	}
	head, err := l.resolve(plumbing.HEAD)
	if err != nil {
		return nil, err
	}
	if head.IsZero() {
		return nil, problem.WithHint(fmt.Errorf("the HEAD of the git repository %s has no commits", path),
			"switch it to a branch that has some, or start afresh with fvc init")
	}
	cut, err := l.shallow()
	if err != nil {
		return nil, err
	}
	r := &Reader{layout: l}
	if r.db, err = openDatabase(filepath.Join(l.common, "objects")); err != nil {
		return nil, err
	}
	if err := r.walkFirstParents(ctx, head, cut); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// walkFirstParents lists the commits from the root to id, or from a commit in cut if the clone is
// shallow. It orders them by their parents and not by their dates, which may run backwards.
func (r *Reader) walkFirstParents(ctx context.Context, id plumbing.Hash, cut map[plumbing.Hash]bool) error {
	seen := map[plumbing.Hash]bool{}
	for !id.IsZero() && !r.shallow && ctx.Err() == nil {
		if seen[id] {
			return objectError(id, errors.New("it is its own ancestor"))
		}
		c, err := r.readCommit(id)
		if err != nil {
			return err
		}
		seen[id], r.commits = true, append(r.commits, id)
		id, r.shallow = c.firstParent, cut[id] && !c.firstParent.IsZero()
	}
	slices.Reverse(r.commits)
	return context.Cause(ctx)
}

func (r *Reader) readCommit(id plumbing.Hash) (rawCommit, error) {
	data, err := r.db.read(id, plumbing.CommitObject)
	if err != nil {
		return rawCommit{}, err
	}
	c, err := parseCommit(data)
	return c, objectError(id, err)
}

// Close releases the repository's files and memory. It may be called twice.
func (r *Reader) Close() { r.db.close() }

// Len returns the number of commits.
func (r *Reader) Len() int { return len(r.commits) }

// Shallow reports whether the repository lacks the start of its history. The
// oldest commit that it has then adds every file.
func (r *Reader) Shallow() bool { return r.shallow }

// Commits yields the commits, oldest first, and stops after an error. Another
// goroutine reads ahead, and has ended when the loop does.
func (r *Reader) Commits(ctx context.Context) iter.Seq2[*Commit, error] {
	return func(yield func(*Commit, error) bool) {
		ctx, cancel := context.WithCancel(ctx)
		queue := make(chan *Commit, readAhead)
		var failure error
		go func() {
			defer close(queue)
			failure = r.produce(ctx, queue)
		}()
		defer func() {
			cancel()
			for range queue {
			}
		}()
		for c := range queue {
			if !yield(c, nil) {
				return
			}
		}
		if failure != nil {
			yield(nil, failure)
		}
	}
}

// produce sends each commit, with its changes, to queue.
func (r *Reader) produce(ctx context.Context, queue chan<- *Commit) error {
	previous := emptyTree
	for _, id := range r.commits {
		raw, err := r.readCommit(id)
		if err != nil {
			return err
		}
		c := &Commit{
			ID:      id.String(),
			Author:  parseAuthor(toUTF8(raw.author, raw.encoding)),
			Message: strings.TrimRight(toUTF8(raw.message, raw.encoding), "\n"),
		}
		lister := changeLister{db: r.db, commit: c}
		if err := lister.compare(ctx, "", previous, raw.tree); err != nil {
			return err
		}
		queue <- c
		previous = raw.tree
	}
	return nil
}
