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
	// AcceptReorder consents to a pull that reorders settled history.
	AcceptReorder bool
	Progress      func(remote.Progress)
}

// Exchange pulls from a remote, pushes to it, or both. It leaves the working
// tree alone.
func Exchange(ctx context.Context, r *repo.Repo, peer refs.Remote, direction remote.Direction, t Options) (remote.Report, error) {
	s, err := r.Snapshot()
	if err != nil {
		return remote.Report{}, err
	}
	t.repository = s.ID()
	conn, owned, err := t.dial(peer.Address, r.Root())
	if err != nil {
		return remote.Report{}, err
	}
	defer owned.Close()
	return exchange(ctx, r, conn, peer, direction, t)
}

func exchange(ctx context.Context, r *repo.Repo, conn remote.Conn, peer refs.Remote, direction remote.Direction, t Options) (remote.Report, error) {
	node := &remote.Node{Replica: peerReplica{r, t.AcceptReorder}, Progress: t.Progress}
	report, err := node.Exchange(ctx, conn, peer.Address, direction)
	if _, here := errors.AsType[*repo.HardForkError](err); here {
		err = problem.WithCode(err, problem.HardFork, peer.Name)
	}
	return report, repo.Explain(err)
}

// YieldTo heals a hard fork with a remote: it takes that history, and puts this
// replica's own branch behind it. The id is zero if there was no need.
func YieldTo(ctx context.Context, r *repo.Repo, peer refs.Remote, signer objects.Signer, t Options) (id objects.ID, report remote.Report, err error) {
	t.AcceptReorder = true
	if report, err = Exchange(ctx, r, peer, remote.Pull, t); err != nil {
		return id, report, err
	}
	err = r.Update(func(tx *repo.Tx) error {
		tip, err := tx.Find(report.Tip)
		if err != nil {
			return err
		}
		if tip == nil {
			return problem.WithCode(fmt.Errorf("the latest work of %s was not taken here", peer.Name), problem.PeerTipNotTaken, peer.Name)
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

// RefusedForGood returns the first refusal that no later pull from that peer would
// lift, or nil. What merely builds on another is left to that one, which may be a
// proposal that found no room.
func RefusedForGood(s *repo.Snapshot, pulled remote.Outcome) *remote.Refusal {
	for _, r := range pulled.Refusals {
		_, taken, _ := s.Position(r.ID) // from another peer
		if !taken && !r.Later && r.Reason != proposals.ErrFull.Error() && r.Reason != admission.ErrOrphan.Error() {
			return &r
		}
	}
	return nil
}
