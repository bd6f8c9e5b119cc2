package repository

import (
	"errors"
	"fmt"
	"strings"

	"fvc/internal/authoring"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

// CommitOptions say what a commit takes. By default it takes all changes to tracked files.
type CommitOptions struct {
	Message    string   // must not be empty
	Paths      []string // only the changes to these files or folders
	All        bool     // untracked files too, unless they are ignored
	AllowEmpty bool     // although nothing has changed
}

// Commit records changes of the working tree. If the author cannot pay for it, it is kept all the same,
// and is Blocked until someone likes or accepts it. After Resolve it closes the fork, and cannot be given Paths.
func (r *Repository) Commit(o CommitOptions) (Entry, error) {
	author, err := r.author()
	if err != nil {
		return Entry{}, err
	}
	options := workcopy.CommitOptions{Message: strings.TrimSpace(o.Message), All: o.All, AllowEmpty: o.AllowEmpty}
	if options.Message == "" {
		return Entry{}, errors.New("the message is empty, so nothing was committed")
	}
	if options.Paths, err = r.cleanPaths(o.Paths...); err != nil {
		return Entry{}, err
	}
	var committed *workflow.Committed
	err = r.updateTree(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		committed, err = workflow.Commit(tx, w, author.Key(), func() (*workcopy.CommitResult, error) {
			return w.Commit(author, options)
		})
		return err
	})
	if err != nil {
		return Entry{}, err
	}
	r.warnOfMove(committed.Moved)
	return newEntry(committed.Commit), nil
}

// Like gives reps to a commit's author, and welcomes the commit if it is Blocked. Like every vote, it brings
// the working tree up to date, and returns the id of the vote.
func (r *Repository) Like(commit objects.ID, reps int64) (objects.ID, error) {
	return r.vote(authoring.Vote{Kind: objects.KindLike, Target: commit, Amount: reps})
}

// Dislike takes reps from a commit's author, at the same cost to the voter. Enough dislikes hide the commit.
func (r *Repository) Dislike(commit objects.ID, reps int64) (objects.ID, error) {
	return r.vote(authoring.Vote{Kind: objects.KindDislike, Target: commit, Amount: reps})
}

// Vouch gives reps to a key.
func (r *Repository) Vouch(key objects.Key, reps int64) (objects.ID, error) {
	return r.vote(authoring.Vote{Kind: objects.KindVouch, Payee: key, Amount: reps})
}

func (r *Repository) vote(vote authoring.Vote) (objects.ID, error) {
	if vote.Amount < 1 || vote.Amount > objects.MaxAmount {
		return objects.ID{}, fmt.Errorf("a vote spends from 1 to %d reps, not %d", objects.MaxAmount, vote.Amount)
	}
	author, err := r.author()
	if err != nil {
		return objects.ID{}, err
	}
	var voted *workflow.Voted
	err = r.update(func(tx *repo.Tx) (err error) {
		voted, err = workflow.Vote(tx, author, vote)
		return err
	})
	if err != nil {
		return objects.ID{}, err
	}
	r.warnOfMove(voted.Moved)
	return voted.Vote.ID, nil
}
