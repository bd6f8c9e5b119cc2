package workflow

import (
	"context"

	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
)

// Yielded is the result of putting the user's branch of history behind a peer's.
type Yielded struct {
	ID        objects.ID   // the yield, or zero if none was needed
	Reordered bool         // the old tip has left the trunk
	PeerLeads bool         // the peer's tip is on the trunk
	Blocked   []objects.ID // the user's commits that were paid for in the old order, and are not in the new
}

// Yield is Exchange for a hard fork: it pulls from the one peer, and writes a yield if that is needed.
func (s *Sync) Yield(signer objects.Signer) (y Yielded, err error) {
	before, err := s.begin()
	if err != nil {
		return y, err
	}
	peer, options := s.Peers[0], s.Options
	s.Network(&options, func(ctx context.Context) {
		id, report, err := transfer.YieldTo(ctx, s.Repo, peer.Remote, signer, options)
		y.ID = id
		peer.add(report, err)
	})
	if err := s.learnSecrets(); err != nil {
		return y, err
	}
	after, err := s.Repo.Snapshot()
	if err != nil {
		return y, err
	}
	oldTip, err := after.Find(before.Frontier().Tip)
	if err != nil {
		return y, err
	}
	peerTip, err := after.Find(peer.Report.Tip)
	if err != nil {
		return y, err
	}
	y.Reordered, y.PeerLeads = oldTip != nil && !oldTip.Trunk, peerTip != nil && peerTip.Trunk
	if y.Blocked, err = newlyBlocked(before, after, s.Viewer); err != nil {
		return y, err
	}
	return y, s.judge()
}

func newlyBlocked(before, after *repo.Snapshot, author objects.Key) (ids []objects.ID, err error) {
	blocked, err := after.BlockedOf(author)
	if err != nil {
		return nil, err
	}
	for _, e := range blocked {
		was, err := before.Find(e.ID)
		if err != nil {
			return nil, err
		}
		if was != nil && was.PaidAt >= 0 {
			ids = append(ids, e.ID)
		}
	}
	return ids, nil
}
