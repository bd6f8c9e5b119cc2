package authoring

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/refs"
)

// StartBranch records a new branch name on this replica. Other replicas learn of it with its first commit.
func StartBranch(tx *repo.Tx, name string) error {
	if err := refs.ValidName(name); err != nil {
		return problem.WithHint(err, "choose another name")
	}
	if line, err := query.FindLine(tx.Snapshot, name); line != nil || err != nil {
		return cmp.Or(err, errLineExists(name))
	}
	if known, err := query.HasBranch(tx.Snapshot, name); known || err != nil {
		return cmp.Or(err, problem.WithCode(fmt.Errorf("the branch %q exists already", name), problem.BranchExists))
	}
	local, err := tx.LocalBranches()
	if err != nil {
		return err
	}
	return tx.SetLocalBranches(append(local, name))
}

// ForgetBranch drops the name of a branch that has no unmerged commits.
func ForgetBranch(tx *repo.Tx, name string) error {
	if line, err := query.FindLine(tx.Snapshot, name); err != nil {
		return err
	} else if line != nil {
		return forgetLine(tx, line)
	}
	branch, err := query.FindBranch(tx.Snapshot, name)
	waiting, waitingErr := query.WaitingBranches(tx.Snapshot)
	location, locationErr := tx.Location()
	private, privateErr := query.FindPrivate(tx.Snapshot, name)
	err = cmp.Or(err, waitingErr, locationErr, privateErr)
	switch {
	case err != nil:
		return err
	case branch == nil:
		return problem.WithCode(fmt.Errorf("there is no branch %q", name), problem.NoSuchBranch)
	case location.Branch == name:
		return problem.WithCode(errors.New("you are on that branch"), problem.OnThatBranch)
	case private != nil && len(private.Commits) > 0:
		return problem.WithCode(fmt.Errorf("%q has commits that are not published", name), problem.PrivateUnpublished)
	case len(branch.Commits) > 0:
		return problem.WithCode(fmt.Errorf("%q has commits that are not merged, and history only grows", name),
			problem.BranchUnmerged)
	case slices.Contains(waiting, name):
		return problem.WithCode(fmt.Errorf("%q has commits that wait for a like or for endorsements", name),
			problem.BranchWaits)
	}
	return DropLocalBranch(tx, name)
}

// DropLocalBranch removes name from the branches that were started on this replica. Unlike ForgetBranch it
// checks nothing, and an unknown name is no error.
func DropLocalBranch(tx *repo.Tx, name string) error {
	local, err := tx.LocalBranches()
	if err = cmp.Or(err, endPrivacy(tx, name)); err != nil {
		return err
	}
	return tx.SetLocalBranches(slices.DeleteFunc(local, func(other string) bool { return other == name }))
}
