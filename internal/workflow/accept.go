package workflow

import (
	"errors"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
)

// AcceptRequest names what to accept.
type AcceptRequest struct {
	authoring.Acceptance
	// Branches names branches and proposed branches. The proposals of each are accepted, with only the others
	// that they need, and merged into main.
	Branches []string
	NoMerge  bool   // leaves them as drafts
	Message  string // for the merges; there is a default
	// Careful makes Accept fail with a *Caution, where it would otherwise go on.
	Careful bool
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
	Merges  []Merged
	Skipped []objects.ID // named, but paid for already
	News    conflicts.ForkNews
	Moved   *workcopy.CheckoutResult
}

// Accept writes one accept for each stack that is named, lands each branch, and brings the working tree up
// to date. It fails if all that is named has been paid for already, or if a branch collides with main.
func Accept(tx *repo.Tx, acceptor authoring.Author, request AcceptRequest) (*Accepted, error) {
	if err := authoring.RequireAcceptor(tx.Snapshot, acceptor.Key()); err != nil {
		return nil, err
	}
	result := &Accepted{}
	stacks, err := result.plan(tx.Snapshot, acceptor.Key(), request)
	if err != nil {
		return nil, err
	}
	branches, err := findBranches(tx.Snapshot, acceptor.Key(), request)
	if err != nil {
		return nil, err
	}
	watch, err := conflicts.WatchForks(tx.Snapshot, acceptor.Key())
	if err != nil {
		return nil, err
	}
	run := &accepting{Accepted: result, tx: tx, acceptor: acceptor, request: request}
	for _, stack := range stacks {
		if err := run.acceptStack(stack); err != nil {
			return nil, err
		}
	}
	for _, branch := range branches {
		if err := run.land(branch); err != nil {
			return nil, err
		}
	}
	if err := result.describe(tx.Snapshot, run.changes); err != nil {
		return nil, err
	}
	if result.News, err = watch.News(tx.Snapshot); err != nil {
		return nil, err
	}
	result.Moved, err = run.follow()
	return result, err
}

// accepting holds the state of one call of Accept.
type accepting struct {
	*Accepted
	tx       *repo.Tx
	acceptor authoring.Author
	request  AcceptRequest
	changes  []*query.Change // for each of Changes
}

// acceptStack accepts commits, and leaves those that were made on a branch as drafts.
func (a *accepting) acceptStack(stack authoring.Acceptance) error {
	change, err := a.prepare(&stack)
	if change == nil {
		return err
	}
	if a.request.Careful {
		if err := caution(a.tx.Snapshot, change.Commits, a.acceptor.Key()); err != nil {
			return err
		}
	}
	return a.write(stack)
}

// prepare takes out of stack what an earlier accept has needed, and returns what accepting the rest would
// apply. It returns nil if nothing is left.
func (a *accepting) prepare(stack *authoring.Acceptance) (*query.Change, error) {
	for _, earlier := range a.changes {
		stack.Commits = slices.DeleteFunc(stack.Commits, func(id objects.ID) bool {
			return slices.Contains(earlier.Commits, id)
		})
	}
	if len(stack.Commits) == 0 {
		return nil, nil
	}
	_, change, err := authoring.PrepareAccept(a.tx.Snapshot, a.acceptor.Key(), *stack)
	if err != nil {
		return nil, err
	}
	return change, nil
}

func (a *accepting) write(stack authoring.Acceptance) error {
	op, change, err := authoring.Accept(a.tx, a.acceptor, stack)
	if err != nil {
		return err
	}
	a.changes = append(a.changes, change)
	a.Changes = append(a.Changes, AcceptedChange{Operation: op, Needed: change.Needed})
	return nil
}

// plan checks the commits that are named before anything is signed, and divides them by stack.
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
	if len(named)+len(request.Branches) == 0 {
		return nil, nothingWaits
	}
	groups, err := query.ByStack(s, named)
	for _, group := range groups {
		stacks = append(stacks, authoring.Acceptance{Commits: group, Only: request.Only})
	}
	return stacks, err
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
