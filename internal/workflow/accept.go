package workflow

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// AcceptRequest names what to accept.
type AcceptRequest struct {
	authoring.Acceptance
	// Branches names those whose waiting commits are accepted, with only the others that they need.
	Branches []string
}

// AcceptedChange is one new accept, and its commits as they stand afterwards.
type AcceptedChange struct {
	Operation *history.Entry
	Commits   []*query.Description // those that it lists
	Needed    []objects.ID         // those of Commits that are there only because others need their lines
	// Left is what it brought in beneath them. That stays blocked, unless it is from before the upgrade to
	// rules 2 and its author could pay for it.
	Left []*query.Description
}

// Accepted is some new accepts, and what they led to.
type Accepted struct {
	Changes []AcceptedChange
	Skipped []objects.ID // named, but paid for already
	News    query.ForkNews
	Moved   *workcopy.CheckoutResult
}

// Accept writes one accept for each stack that is named, and brings the working tree up to date. It
// fails if all that is named has been paid for already.
func Accept(tx *repo.Tx, acceptor objects.Signer, request AcceptRequest) (*Accepted, error) {
	if err := authoring.RequireAcceptor(tx.Snapshot, acceptor.Key()); err != nil {
		return nil, err
	}
	result := &Accepted{}
	stacks, err := result.plan(tx.Snapshot, acceptor.Key(), request)
	if err != nil {
		return nil, err
	}
	watch, err := query.WatchForks(tx.Snapshot, acceptor.Key())
	if err != nil {
		return nil, err
	}
	var changes []*query.Change
	for _, stack := range stacks {
		for _, earlier := range changes { // It may have needed some of these.
			stack.Commits = slices.DeleteFunc(stack.Commits, func(id objects.ID) bool {
				return slices.Contains(earlier.Commits, id)
			})
		}
		if len(stack.Commits) == 0 {
			continue
		}
		op, change, err := authoring.Accept(tx, acceptor, stack)
		if err != nil {
			return nil, err
		}
		changes = append(changes, change)
		result.Changes = append(result.Changes, AcceptedChange{Operation: op, Needed: change.Needed})
	}
	if err := result.describe(tx.Snapshot, changes); err != nil {
		return nil, err
	}
	if result.News, err = watch.News(tx.Snapshot); err != nil {
		return nil, err
	}
	result.Moved, err = workcopy.Follow(tx, acceptor.Key())
	return result, err
}

// plan checks all that is named before anything is signed, and divides it by stack.
func (a *Accepted) plan(
	s *repo.Snapshot, acceptor objects.Key, request AcceptRequest,
) (stacks []authoring.Acceptance, err error) {
	var named []objects.ID
	nothingWaits := errors.New("nothing was named to accept")
	for _, id := range request.Commits {
		switch err := authoring.RequireAcceptable(s, acceptor, id); {
		case errors.Is(err, authoring.ErrNotWaiting):
			a.Skipped, nothingWaits = append(a.Skipped, id), err
		case err != nil:
			return nil, err
		default:
			named = append(named, id)
		}
	}
	add := func(commits []objects.ID, only bool) error {
		groups, err := query.ByStack(s, commits)
		for _, group := range groups {
			stacks = append(stacks, authoring.Acceptance{Commits: group, Only: only})
		}
		return err
	}
	if err := add(named, request.Only); err != nil {
		return nil, err
	}
	for _, branch := range request.Branches {
		waiting, err := query.WaitingOn(s, branch)
		if err != nil {
			return nil, err
		}
		if len(waiting) == 0 {
			return nil, problem.WithCode(fmt.Errorf("no proposal waits on the branch %q", branch),
				problem.NotAcceptable)
		}
		if err := add(lists.Map(waiting, func(d *query.Description) objects.ID { return d.ID }), true); err != nil {
			return nil, err
		}
	}
	if len(stacks) == 0 {
		return nil, nothingWaits
	}
	return stacks, nil
}

// describe fills in the commits of each change. What one left and another took counts as taken.
func (a *Accepted) describe(s *repo.Snapshot, changes []*query.Change) error {
	listed := map[objects.ID]bool{}
	describeNew := func(ids []objects.ID) (described []*query.Description, err error) {
		for _, id := range ids {
			if listed[id] {
				continue
			}
			d, err := query.Describe(s, id)
			if err != nil {
				return nil, err
			}
			described, listed[id] = append(described, d), true
		}
		return described, nil
	}
	var err error
	for i := 0; i < len(changes) && err == nil; i++ {
		a.Changes[i].Commits, err = describeNew(changes[i].Commits)
	}
	for i := 0; i < len(changes) && err == nil; i++ {
		a.Changes[i].Left, err = describeNew(changes[i].Left)
	}
	return err
}
