package authoring

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// StartPrivateBranch is StartBranch for one whose commits stay in this copy until Publish.
func StartPrivateBranch(tx *repo.Tx, name string) error {
	if err := StartBranch(tx, name); err != nil {
		return err
	}
	names, err := tx.PrivateBranches()
	if err != nil {
		return err
	}
	return tx.SetPrivateBranches(append(names, name))
}

// commitPrivately is Commit on a private branch. It costs nothing, and leaves the set alone. The commit has the
// size limit that its author has now, so that it can be published.
func commitPrivately(
	tx *repo.Tx, author objects.Signer, view *query.View, spec CommitSpec, branch *query.PrivateBranch,
) (*objects.Operation, error) {
	_, _, limit, err := commitLimits(tx.Snapshot, author.Key(), nil, "")
	if err != nil {
		return nil, err
	}
	if spec.Box, err = LocalBox(tx); err != nil {
		return nil, err
	}
	content := objectio.Memory{}
	header, _, err := Compose(view, spec, content, limit)
	if err == nil && spec.Approve != nil {
		err = spec.Approve()
	}
	if err != nil {
		return nil, err
	}
	tops, _ := stackTops(branch.Commits)
	header.Parents = Parents(tx.Snapshot, tops...)
	op, err := sign(tx, header, author)
	if err != nil {
		return nil, err
	}
	return op, tx.AddUnpublished(op, content)
}

// DiscardPrivateBranch deletes a private branch with its commits. It signs nothing, so nobody learns of it.
func DiscardPrivateBranch(tx *repo.Tx, branch *query.PrivateBranch) error {
	location, locationErr := tx.Location()
	stashes, err := tx.Stashes()
	if err = cmp.Or(locationErr, err); err != nil {
		return err
	}
	if location.Branch == branch.Name {
		return problem.WithCode(errors.New("you are on that branch"), problem.OnThatBranch)
	}
	for _, stash := range stashes {
		if len(branch.Commits) > 0 && slices.Contains(stash.Base.Proposals, branch.Commits[0].ID) {
			return problem.WithCode(fmt.Errorf("a stash builds on the commits of %q", branch.Name),
				problem.StashOnPrivateBranch)
		}
	}
	return errors.Join(tx.DropUnpublished(branch.IDs()...), DropLocalBranch(tx, branch.Name))
}

// endPrivacy takes name off the list of private branches.
func endPrivacy(tx *repo.Tx, name string) error {
	names, err := tx.PrivateBranches()
	if err != nil || !slices.Contains(names, name) {
		return err
	}
	return tx.SetPrivateBranches(slices.DeleteFunc(names, func(other string) bool { return other == name }))
}

// undoablePrivately returns the last commit of the private branch that the working tree is on, or nil. No peer
// has it, whatever this replica has sent since. later is the last unshared operation, which goes first if it is
// a vote or the like that came afterwards.
func undoablePrivately(tx *repo.Tx, later *objects.Operation) (*query.Description, error) {
	location, err := tx.Location()
	if err != nil {
		return nil, err
	}
	branch, err := query.FindPrivate(tx.Snapshot, location.Branch)
	if branch == nil || len(branch.Commits) == 0 {
		return nil, err
	}
	tip := branch.Commits[len(branch.Commits)-1]
	if later != nil && later.Kind != objects.KindCommit &&
		(later.Replica != tip.Replica || later.Sequence > tip.Sequence) {
		return nil, nil
	}
	return query.Describe(tx.Snapshot, tip.ID)
}

// requireNoPrivateOn refuses to take back a commit that was here when a private one was made, since that one
// may need its lines.
func requireNoPrivateOn(tx *repo.Tx, op *objects.Operation) error {
	if op.Kind != objects.KindCommit {
		return nil
	}
	branches, err := query.PrivateBranches(tx.Snapshot)
	for _, branch := range branches {
		for _, p := range branch.Commits {
			if slices.Contains(p.Parents, op.ID) {
				return problem.WithCode(fmt.Errorf("%s, on the private branch %q, builds on %s",
					p.ID.Short(), branch.Name, op.ID.Short()), problem.CannotUndo)
			}
		}
	}
	return err
}
