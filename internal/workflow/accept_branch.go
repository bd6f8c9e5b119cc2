package workflow

import (
	"cmp"
	"fmt"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/forecast"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// Merged is the merge with which an accepted branch has landed.
type Merged struct {
	Branch string
	Commit *query.Description
	Drafts []objects.ID
}

// namedBranch is a branch that is to be accepted.
type namedBranch struct {
	name     string                // as it was given
	proposed *query.ProposedBranch // nil for a branch of drafts
}

// findBranches looks up the request's branches before anything is written, which may change what a name means.
func findBranches(s *repo.Snapshot, acceptor objects.Key, request AcceptRequest) (found []namedBranch, err error) {
	for _, name := range request.Branches {
		proposed, err := query.FindProposed(s, name, acceptor)
		if err == nil && proposed == nil {
			proposed, err = query.ProposedForLine(s, name)
		}
		if err == nil && proposed == nil {
			err = requireNoneProposed(s, name, acceptor)
		}
		if err == nil && proposed == nil && request.NoMerge {
			err = errNothingWaits(name)
		}
		if err != nil {
			return nil, err
		}
		found = append(found, namedBranch{name, proposed})
	}
	return found, nil
}

func errNothingWaits(branch string) error {
	return problem.WithCode(fmt.Errorf("no proposal waits on the branch %q", branch), problem.NotAcceptable)
}

// requireNoneProposed refuses the name of a branch that has other people's proposals on it. To take them would
// land what that name does not show, and to leave them might land half of a change.
func requireNoneProposed(s *repo.Snapshot, branch string, acceptor objects.Key) error {
	all, allErr := query.ProposedBranches(s)
	account, err := s.AccountOf(acceptor)
	for _, p := range query.ProposedOn(all, branch) {
		if p.Author != account {
			return problem.WithCode(fmt.Errorf("the branch %q does not include what %s proposes for it", branch,
				p.Author.Short()), problem.BranchHasProposals, p.Name)
		}
	}
	return cmp.Or(allErr, err)
}

// land accepts a branch's proposals, and merges them with its drafts.
func (a *accepting) land(branch namedBranch) error {
	p := branch.proposed
	if p != nil && (p.Branch == "" || a.request.NoMerge) {
		return a.acceptStack(authoring.Acceptance{Commits: p.IDs(), Only: true})
	}
	// With proposals of the acceptor's waiting, the merge would be stacked on them.
	if _, err := authoring.PayProposals(a.tx, a.acceptor); err != nil {
		return err
	}
	if p == nil {
		forecast, err := forecast.Merge(a.tx.Snapshot, branch.name, objects.Key{})
		if err != nil {
			return err
		} else if len(forecast.Commits) == 0 {
			return errNothingWaits(branch.name)
		} else if !forecast.EarlierFork.IsZero() {
			return forecast.RequireWhole(branch.name)
		} else if !forecast.Lands() {
			return problem.WithCode(errCollides(branch.name, forecast), problem.DraftsCollide)
		}
		return a.merge(branch.name, "Merge branch "+branch.name, forecast)
	}
	stack := authoring.Acceptance{Commits: p.IDs(), Only: true}
	change, err := a.prepare(&stack)
	if change == nil {
		return cmp.Or(err, errNothingWaits(branch.name))
	}
	forecast, err := forecast.Proposed(a.tx.Snapshot, p, change.Commits, a.acceptor.Key())
	if err != nil {
		return err
	}
	if !forecast.EarlierFork.IsZero() {
		return forecast.RequireWhole(p.Name)
	} else if !forecast.Lands() && forecast.Onto != "" {
		return problem.WithCode(errCollides(p.Name, forecast), problem.CollidesWithBranch, p.Name)
	} else if !forecast.Lands() {
		return problem.WithCode(errCollides(p.Name, forecast), problem.ProposalsCollide, p.Name)
	}
	if err := a.write(stack); err != nil || forecast.Onto != "" || a.tx.Genesis().Mode == objects.ModeIdentity {
		return err
	}
	return a.merge(p.Branch, "Merge branch "+p.Name, forecast)
}

func errCollides(name string, forecast *forecast.Result) error {
	return fmt.Errorf("%q would not land, so nothing was written: %s", name, forecast.Why())
}

// merge writes the merge that a forecast has foreseen.
func (a *accepting) merge(branch, message string, forecast *forecast.Result) error {
	spec := authoring.CommitSpec{Note: objects.Note{Message: cmp.Or(a.request.Message, message), Name: a.acceptor.Name}}
	spec.Links.Merges = forecast.Merged
	op, _, err := authoring.Commit(a.tx, a.acceptor, query.Main(a.tx.Snapshot), spec)
	if err != nil {
		return err
	}
	d, err := query.Describe(a.tx.Snapshot, op.ID)
	a.Merges = append(a.Merges, Merged{branch, d, forecast.Merged})
	return err
}

// follow brings the working tree up to date, and takes it to main if its branch has been merged.
func (a *accepting) follow() (*workcopy.CheckoutResult, error) {
	location, err := a.tx.Location()
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(a.Merges, func(m Merged) bool { return location == repo.Location{Branch: m.Branch} }) {
		return workcopy.Follow(a.tx, a.acceptor.Key())
	}
	w, openErr := workcopy.Open(a.tx)
	main, err := query.Present(a.tx.Snapshot, repo.Location{}, a.acceptor.Key())
	if err = cmp.Or(openErr, err); err != nil {
		return nil, err
	}
	return w.Checkout(main)
}
