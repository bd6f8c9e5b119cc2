package workcopy

import (
	"fmt"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/objects"
)

// Merge merges a branch into main with a new commit, and checks out main. Under rules 2 it refuses a branch
// that cannot land whole. Under rules 1 the commits that conflict become a fork, and the others apply.
func (w *WorkingCopy) Merge(author authoring.Author, name, message string) (*CommitResult, error) {
	if _, err := w.publishIfPrivate(author, name, true); err != nil {
		return nil, err
	}
	return w.closeBranch(author, name, message, func(d *authoring.CommitSpec, commits []objects.ID) error {
		d.Links.Merges = commits
		if !w.tx.UnderRules2() {
			return nil
		}
		forecast, err := forecast.Merge(w.tx.Snapshot, name, author.Key())
		if err != nil {
			return err
		}
		d.Links.Merges = forecast.Merged // with the author's own proposals, on which the merge is stacked
		return forecast.RequireWhole(name)
	})
}

// Abandon closes a branch without merging it, with a commit that resolves its
// commits and changes no file. The working tree goes to main.
func (w *WorkingCopy) Abandon(author authoring.Author, name, message string) (*CommitResult, error) {
	result, err := w.closeBranch(author, name, message, func(d *authoring.CommitSpec, commits []objects.ID) error {
		d.Links.Resolves = commits
		return nil
	})
	if err != nil {
		return nil, err
	}
	return result, authoring.DropLocalBranch(w.tx, name)
}

// closeBranch makes an empty commit on main that refers to the commits of a branch, and checks out main.
// link puts those commits in the right field of the spec.
func (w *WorkingCopy) closeBranch(
	author authoring.Author, name, message string, link func(*authoring.CommitSpec, []objects.ID) error,
) (result *CommitResult, err error) {
	if w.state.Resolution != nil {
		return nil, errResolving
	}
	result = &CommitResult{}
	if result.Paid, err = authoring.PayProposals(w.tx, author); err != nil {
		return nil, err
	}
	branch, err := query.FindBranch(w.tx.Snapshot, name)
	if err != nil {
		return nil, err
	}
	if branch == nil || len(branch.Commits) == 0 {
		if pending, err := query.Pending(w.tx.Snapshot, author.Key()); err != nil {
			return nil, err
		} else if branch != nil && len(pending) > 0 {
			return nil, problem.WithCode(
				fmt.Errorf("no commit on the branch %q has been paid for", name), problem.BranchUnpaid)
		}
		return nil, problem.WithCode(fmt.Errorf("no commits wait on a branch %q", name), problem.NothingToMerge)
	}
	spec := authoring.CommitSpec{Note: objects.Note{Message: message, Name: author.Name}}
	if err := link(&spec, lists.Map(branch.Commits, query.EntryID)); err != nil {
		return nil, err
	}
	op, _, err := authoring.Commit(w.tx, author, query.Main(w.tx.Snapshot), spec)
	if err != nil {
		return nil, err
	}
	main, err := query.Present(w.tx.Snapshot, repo.Location{}, author.Key())
	if err != nil {
		return nil, err
	}
	result.ID = op.ID
	result.Moved, err = w.moveBase(main, keepEdits)
	return result, err
}
