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

// StartBranch makes a name known here. Others learn of it with its first commit.
func StartBranch(tx *repo.Tx, name string) error {
	if err := refs.ValidName(name); err != nil {
		return problem.WithHint(err, "choose another name")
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
	branch, err := query.FindBranch(tx.Snapshot, name)
	waiting, waitingErr := query.WaitingBranches(tx.Snapshot)
	place, placeErr := tx.Location()
	switch err = cmp.Or(err, waitingErr, placeErr); {
	case err != nil:
		return err
	case branch == nil:
		return problem.WithCode(fmt.Errorf("there is no branch %q", name), problem.NoSuchBranch)
	case place.Branch == name:
		return problem.WithCode(errors.New("you are on that branch"), problem.OnThatBranch)
	case len(branch.Commits) > 0:
		return problem.WithCode(fmt.Errorf("%q has commits that are not merged, and history only grows", name),
			problem.BranchUnmerged)
	case slices.Contains(waiting, name):
		return problem.WithCode(fmt.Errorf("%q has commits that wait for a like or for endorsements", name),
			problem.BranchWaits)
	}
	return DropLocalBranch(tx, name)
}

func DropLocalBranch(tx *repo.Tx, name string) error {
	local, err := tx.LocalBranches()
	if err != nil {
		return err
	}
	return tx.SetLocalBranches(slices.DeleteFunc(local, func(other string) bool { return other == name }))
}
