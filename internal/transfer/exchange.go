package transfer

import (
	"context"
	"errors"
	"fmt"

	"fvc/internal/authoring"
	"fvc/internal/history/admission"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

// Options says how to exchange with a peer.
type Options struct {
	Dialer
	// AcceptReorder allows a pull to reorder settled history.
	AcceptReorder bool
	// Progress, if not nil, is called as the exchange advances.
	Progress func(remote.Progress)
}

// Exchange pulls from a remote, pushes to it, or both. It leaves the working
// tree alone.
func Exchange(
	ctx context.Context, r *repo.Repo, peer refs.Remote, direction remote.Direction, opts Options,
) (remote.Report, error) {
	s, err := r.Snapshot()
	if err != nil {
		return remote.Report{}, err
	}
	opts.repository = s.ID()
	conn, closer, err := opts.dial(peer.Address, r.Root())
	if err != nil {
		return remote.Report{}, err
	}
	defer closer.Close()
	return exchange(ctx, r, conn, peer, direction, opts)
}

// exchange is Exchange over a connection that is already open.
func exchange(
	ctx context.Context, r *repo.Repo, conn remote.Conn, peer refs.Remote, direction remote.Direction, opts Options,
) (remote.Report, error) {
	node := &remote.Node{
		Replica: peerReplica{repo: r, acceptReorder: opts.AcceptReorder}, Progress: opts.Progress,
		WithholdUnshared: true,
	}
	report, err := node.Exchange(ctx, conn, peer.Address, direction)
	if _, isHardFork := errors.AsType[*repo.HardForkError](err); isHardFork {
		err = problem.WithCode(err, problem.HardFork, peer.Name)
	}
	return report, repo.Explain(err)
}

// YieldTo ends a hard fork with a remote. It pulls the remote's history even if that reorders settled
// history, then writes a yield, which puts this replica's diverged operations behind the remote's. It
// returns the id of the yield, or zero if none was needed.
func YieldTo(
	ctx context.Context, r *repo.Repo, peer refs.Remote, signer objects.Signer, opts Options,
) (id objects.ID, report remote.Report, err error) {
	opts.AcceptReorder = true
	if report, err = Exchange(ctx, r, peer, remote.Pull, opts); err != nil {
		return id, report, err
	}
	err = r.Update(func(tx *repo.Tx) error {
		tip, err := tx.Find(report.Tip)
		if err != nil {
			return err
		}
		if tip == nil {
			return problem.WithCode(fmt.Errorf("the latest work of %s was not taken here", peer.Name),
				problem.PeerTipNotTaken, peer.Name)
		}
		if tip.Trunk {
			return nil
		}
		written, err := authoring.Yield(tx, signer, tip.ID)
		if err == nil {
			id = written.ID
		}
		return err
	})
	return id, report, err
}

// RefusedForGood returns the first refusal in pulled that a later pull from the same peer would
// repeat, or nil. It skips an operation that was refused only because its parent was. The parent's own
// refusal decides, and that may be temporary, as when a proposal found the bag full.
func RefusedForGood(s *repo.Snapshot, pulled remote.Outcome) *remote.Refusal {
	for _, r := range pulled.Refusals {
		_, taken, _ := s.Position(r.ID) // It may have come from another peer since.
		if !taken && !r.Later && r.Reason != proposals.ErrFull.Error() && r.Reason != admission.ErrOrphan.Error() {
			return &r
		}
	}
	return nil
}
