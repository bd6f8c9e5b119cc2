package workflow

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/query/conflicts"
	"fvc/internal/remarks"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/internal/worktree"
	"fvc/objects"
	"fvc/remote"
)

// Sync is one pull, push or both, with one or more peers. Call Exchange or Yield, and then Follow. A front
// end can report on the peers in between.
type Sync struct {
	Repo      *repo.Repo
	Peers     []*Peer
	Direction remote.Direction
	Options   transfer.Options
	Viewer    objects.Key // the user's key, or zero
	// Signer is called only if there is something to sign, since it may ask for a passphrase.
	Signer func() (objects.Signer, error)
	// OnPaid is told of the user's waiting commits that have just been paid for.
	OnPaid func([]objects.ID)
	// Network runs each step that talks to peers. It gives the context, and may set Progress in the options.
	Network func(options *transfer.Options, step func(context.Context))

	// Disputes lists those that are open after a pull.
	Disputes []conflicts.Dispute
	// Declined lists the user's commits that they have not yet been told were declined.
	Declined []query.Declined
	// Retracted lists the overtaken proposals of the user's that this sync has retracted.
	Retracted []objects.ID
	// Overtaken lists those that it has not, but for stale ones that were known before.
	Overtaken []authoring.Overtaken

	watch           *conflicts.ForkWatch
	declinedBefore  []query.Declined
	overtakenBefore []authoring.Overtaken
	lastSearch      overtakenSearch
}

// overtakenSearch is the user's overtaken proposals, and the history and the remarks that they were found in.
type overtakenSearch struct {
	snapshot *repo.Snapshot
	index    *remarks.Index
	found    []authoring.Overtaken
}

// findOvertaken lists the user's overtaken proposals. It searches the remarks again only if they or the
// history have changed. The caller must not change the result.
func (s *Sync) findOvertaken(snapshot *repo.Snapshot) ([]authoring.Overtaken, error) {
	if !snapshot.UnderRules2() {
		return nil, nil
	}
	index, err := snapshot.RemarkIndex()
	if err != nil {
		return nil, err
	}
	if s.lastSearch.snapshot != snapshot || s.lastSearch.index != index {
		found, err := authoring.FindOvertaken(snapshot, s.Viewer)
		if err != nil {
			return nil, err
		}
		s.lastSearch = overtakenSearch{snapshot, index, found}
	}
	return s.lastSearch.found, nil
}

// Exchange signs what is due of the user, and exchanges history with all peers. A peer that fails does not
// stop the others: its failure is in the Peer, and not in the error.
func (s *Sync) Exchange() error {
	if _, err := s.begin(); err != nil {
		return err
	}
	if s.Direction&remote.Push != 0 {
		if err := s.hearDeclines(); err != nil {
			return err
		}
		if _, err := s.signDue(); err != nil {
			return err
		}
	}
	s.exchangeWithAll(s.Direction)
	if s.Direction == remote.Pull|remote.Push && slices.ContainsFunc(s.Peers, (*Peer).pulledAny) {
		// What came may pay for proposals or overtake withdrawn ones, and is news to the other peers.
		signed, err := s.signDue()
		if err != nil {
			return err
		}
		if signed || len(s.Peers) > 1 {
			s.exchangeWithAll(s.Direction)
		}
	}
	return errors.Join(s.learnSecrets(), s.judge())
}

// begin notes the forks and the declines from before the sync, and returns the history as it is then.
func (s *Sync) begin() (*repo.Snapshot, error) {
	before, err := s.Repo.Snapshot()
	if err == nil {
		s.watch, err = conflicts.WatchForks(before, s.Viewer)
	}
	if err == nil {
		s.declinedBefore, err = query.DeclinedOf(before, s.Viewer)
	}
	if err == nil {
		s.overtakenBefore, err = s.findOvertaken(before)
	}
	return before, err
}

// exchangeWithAll calls all peers at once, so that a dead one holds up no other.
func (s *Sync) exchangeWithAll(direction remote.Direction) {
	options := s.Options
	s.Network(&options, func(ctx context.Context) {
		var all sync.WaitGroup
		for _, p := range s.Peers {
			if p.Err == nil {
				all.Go(func() { p.add(transfer.Exchange(ctx, s.Repo, p.Remote, direction, options)) })
			}
		}
		all.Wait()
	})
}

// hearDeclines asks the peers for their remarks if the user is about to pay for proposals, since those may
// have been declined meanwhile.
func (s *Sync) hearDeclines() error {
	snapshot, err := s.Repo.Snapshot()
	if err != nil || !snapshot.UnderRules2() {
		return err
	}
	due, err := s.paymentDue(snapshot)
	if due {
		s.exchangeWithAll(s.Direction&remote.Pull | remote.PullRemarks)
	}
	return err
}

// paymentDue reports whether the user has commits that wait, and can pay for one.
func (s *Sync) paymentDue(snapshot *repo.Snapshot) (bool, error) {
	if pending, err := query.Pending(snapshot, s.Viewer); len(pending) == 0 {
		return false, err
	}
	affordable, _, err := community.Allowance(snapshot, s.Viewer)
	return affordable, err
}

// signDue retracts the user's overtaken proposals, and pays for the waiting ones.
func (s *Sync) signDue() (signedAny bool, err error) {
	retracted, err := s.retractOvertaken()
	if err != nil {
		return false, err
	}
	paid, err := s.payProposals()
	return retracted || paid, err
}

func (s *Sync) retractOvertaken() (retractedAny bool, err error) {
	snapshot, err := s.Repo.Snapshot()
	if err != nil {
		return false, err
	}
	overtaken, err := s.findOvertaken(snapshot)
	if !slices.ContainsFunc(overtaken, func(o authoring.Overtaken) bool { return o.Refusal == nil }) {
		return false, err
	}
	signer, err := s.Signer()
	if err != nil {
		return false, fmt.Errorf("%s was accepted or liked although you withdrew it, and is not retracted yet: %w",
			overtaken[0].ID.Short(), err)
	}
	retracted, err := s.write(authoring.RetractOvertaken, signer)
	s.Retracted = append(s.Retracted, retracted...)
	return len(retracted) > 0, err
}

func (s *Sync) payProposals() (paidAny bool, err error) {
	snapshot, err := s.Repo.Snapshot()
	if err != nil {
		return false, err
	}
	if due, err := s.paymentDue(snapshot); !due {
		return false, err
	}
	signer, err := s.Signer()
	if err != nil {
		return false, err
	}
	paid, err := s.write(authoring.PayProposals, signer)
	if len(paid) == 0 {
		return false, err
	}
	s.OnPaid(paid)
	return true, nil
}

// write runs sign in a transaction, and returns the commits that it dealt with. It returns none if that fails.
func (s *Sync) write(
	sign func(*repo.Tx, objects.Signer) ([]objects.ID, error), signer objects.Signer,
) (commits []objects.ID, err error) {
	if err := s.Repo.Update(func(tx *repo.Tx) (err error) {
		commits, err = sign(tx, signer)
		return err
	}); err != nil {
		return nil, err
	}
	return commits, nil
}

// judge finds the refusals that count as failures, the new declines, the overtaken proposals and
// the open disputes.
func (s *Sync) judge() error {
	after, err := s.Repo.Snapshot()
	if err != nil {
		return err
	}
	for _, p := range s.Peers {
		if p.Err == nil {
			p.Refused = JudgeRefusals(after, p.Report)
		}
	}
	if s.Declined, err = newDeclines(after, s.Viewer, s.declinedBefore); err != nil {
		return err
	}
	overtaken, err := s.findOvertaken(after)
	if err != nil {
		return err
	}
	s.Overtaken = slices.DeleteFunc(slices.Clone(overtaken), func(o authoring.Overtaken) bool {
		isSame := func(known authoring.Overtaken) bool { return known.ID == o.ID }
		return o.Stale && slices.ContainsFunc(s.overtakenBefore, isSame)
	})
	if s.Direction&remote.Pull != 0 {
		s.Disputes, err = conflicts.Disputes(after)
	}
	return err
}

// Pulled reports whether a pull has ended well, or has brought something before it failed.
func (s *Sync) Pulled() bool {
	return s.Direction&remote.Pull != 0 &&
		slices.ContainsFunc(s.Peers, func(p *Peer) bool { return p.Failure() == nil || p.pulledAny() })
}

// Followed says how the working tree followed a pull.
type Followed struct {
	Moved    *workcopy.CheckoutResult // nil if there was no pull, or there is no working tree
	Warnings []worktree.Warning
}

// Follow brings the working tree up to date after a pull. It gives explain the forks that the sync opened,
// while the history cannot change. explain may run twice.
func (s *Sync) Follow(explain func(*repo.Snapshot, conflicts.ForkNews) error) (f Followed, err error) {
	if !s.Pulled() {
		return f, nil
	}
	f.Warnings, err = UpdateTree(s.Repo, func(tx *repo.Tx, _ *workcopy.WorkingCopy) error {
		news, err := s.watch.News(tx.Snapshot)
		if err == nil {
			err = explain(tx.Snapshot, news)
		}
		if err == nil {
			f.Moved, err = workcopy.Follow(tx, s.Viewer)
		}
		return err
	})
	if err != nil && !errors.Is(err, repo.ErrBare) {
		return f, fmt.Errorf("the history came, but the working tree is not up to date: %w", err)
	}
	return f, nil
}
