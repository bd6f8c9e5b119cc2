package transfer

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/remarks"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/remote"
)

var _ remote.RemarkReplica = peerReplica{}

func (p peerReplica) Remarks() (list remote.RemarkList, err error) {
	s, err := p.repo.Snapshot()
	if err != nil {
		return list, err
	}
	index, err := s.RemarkIndex()
	if err != nil {
		return list, err
	}
	list.Epoch = index.Epoch
	list.Remarks = lists.Map(index.InOrderOfID(), func(e *remarks.Entry) remote.ListedRemark {
		return remote.ListedRemark{ID: e.ID, Serial: e.Serial}
	})
	if len(list.Remarks) == 0 || !s.UnderRules2() {
		return list, nil
	}
	// Once a key is trusted there is room for those of its remarks that were refused as a stranger's.
	ledger, err := s.Ledger()
	if err != nil {
		return list, err
	}
	state := slices.Clone(index.Epoch[:])
	for _, key := range ledger.TrustedAccounts() {
		signer := ledger.Signer(key)
		state = append(state, signer[:]...)
	}
	list.Epoch = objects.Hash(state)
	return list, nil
}

func (p peerReplica) ReadRemark(id objects.ID) (*objects.Remark, error) {
	s, err := p.repo.Snapshot()
	if err != nil {
		return nil, err
	}
	m, err := s.Remarks().Find(id)
	if errors.Is(err, objects.ErrDamaged) {
		p.repo.Warn(problem.WithCode(err, problem.Damaged))
	} else if !errors.Is(err, fs.ErrNotExist) {
		return m, err
	}
	return nil, objects.ErrNotFound
}

func (p peerReplica) KeepRemarks(batch []*objects.Remark, source string) (kept int, err error) {
	err = p.repo.Update(func(tx *repo.Tx) error {
		added, err := tx.AddRemarks(batch, "peer "+source)
		kept += len(added)
		return err
	})
	return kept, err
}

// RemarksOnlyIn returns the remarks of trusted keys that a bundle holds and this copy lacks. It leaves out
// those of strangers, which this copy may have had no room for.
func RemarksOnlyIn(ctx context.Context, s *repo.Snapshot, bundle io.ReaderAt) (only []objects.ID, err error) {
	index, err := s.RemarkIndex()
	if err != nil {
		return nil, err
	}
	ledger, err := s.Ledger()
	if err != nil {
		return nil, err
	}
	err = remote.ScanBundleRemarks(ctx, bundle, func(m *objects.Remark) error {
		if index.Find(m.ID) == nil && ledger.Trusted(m.Author) {
			only = append(only, m.ID)
		}
		return nil
	})
	return only, err
}
