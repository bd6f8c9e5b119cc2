package repair

import (
	"context"
	"fmt"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/remarks"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/remote"
)

// checkRemarks names each remark whose file is damaged.
func checkRemarks(s *repo.Snapshot) []error {
	damaged, err := s.Remarks().Verify()
	if err != nil {
		return []error{err}
	}
	return lists.Map(damaged, func(d remarks.Damage) error { return d.Err })
}

// remarkRepair says what repairRemarks did.
type remarkRepair struct {
	keptAside []string
	fetched   int
}

// repairRemarks sets aside the damaged remarks, and asks the remotes for them and for any others that are
// missing. Under rules 2, remotes that are named are asked even if none is damaged.
// The store must be whole.
func repairRemarks(
	ctx context.Context, r *repo.Repo, names []string, opts transfer.Options,
) (done remarkRepair, err error) {
	var lost []objects.ID
	err = r.Update(func(tx *repo.Tx) error {
		damaged, err := tx.Remarks().Verify()
		if err != nil {
			return err
		}
		for _, d := range damaged {
			aside, err := copyAside(r, tx.Remarks().Path(d.File))
			if err == nil {
				err = tx.Remarks().Remove(d.File)
			}
			if err != nil {
				return err
			}
			lost, done.keptAside = append(lost, d.ID), append(done.keptAside, aside)
		}
		return nil
	})
	if err != nil {
		return done, err
	}
	s, err := r.Snapshot()
	if err != nil || len(lost) == 0 && (len(names) == 0 || !s.UnderRules2()) {
		return done, err
	}
	saved, err := s.Remotes()
	if err != nil {
		return done, err
	}
	peers, err := choosePeers(saved, names, opts)
	if err != nil {
		return done, err
	}
	for _, peer := range peers {
		report, err := transfer.Exchange(ctx, r, peer, remote.PullRemarks, opts)
		done.fetched += report.RemarksPulled
		if ctx.Err() != nil {
			return done, ctx.Err()
		} else if err != nil && len(lost) > 0 {
			r.Warn(fmt.Errorf("could not fetch remarks from %s: %w", peer.Name, err))
		}
	}
	index, err := s.RemarkIndex()
	if err != nil {
		return done, err
	}
	for _, id := range lost {
		if index.Find(id) == nil {
			r.Warn(problem.WithHint(fmt.Errorf("could not recover remark %s", id.Short()),
				"a pull from any copy or bundle that has it brings it back"))
		}
	}
	return done, nil
}

// storeIsWhole reports whether the repository opens without damage.
func storeIsWhole(r *repo.Repo) bool {
	s, err := r.Snapshot()
	return err == nil && s.Damage() == nil && !s.LostSecret()
}
