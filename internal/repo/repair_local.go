package repo

import (
	"errors"
	"os"
	"slices"

	"fvc/internal/disk"
	"fvc/internal/history"
	"fvc/objects"
)

// restoreProposals mends the bag, and clears it of what has lost its footing.
func (m *mender) restoreProposals() error {
	entries, err := m.tx.bag()
	if err != nil {
		return err
	}
	var ops []*objects.Operation
	for _, e := range entries {
		p, err := m.tx.readProposal(e)
		if p == nil && (err == nil || errors.Is(err, objects.ErrDamaged)) {
			p, err = m.refetch(e)
		}
		if err != nil {
			return err
		}
		if p != nil {
			ops = append(ops, p.Operation)
		}
	}
	stands := map[objects.ID]bool{}
	for _, op := range history.ParentsFirst(ops) {
		stands[op.ID] = !slices.ContainsFunc(op.Parents, func(id objects.ID) bool {
			_, inSet, _ := m.tx.Position(id)
			return !inSet && !stands[id]
		})
	}
	for _, e := range entries {
		if stands[e.id] {
			continue
		}
		r := m.tx.repo
		if e.source == SourceOwn || e.source == SourceGuest { // A peer offers its own again.
			if err := m.keepAside(r, r.bagPath(e)); err != nil {
				return err
			}
			m.LostProposals = append(m.LostProposals, e.id)
		}
		if err := errors.Join(r.fs.Remove(r.bagPath(e)), r.fs.SyncDir(r.Path(proposalsFolder))); err != nil {
			return err
		}
	}
	return nil
}

// refetch replaces a damaged file of the bag, and returns nil if it cannot.
func (m *mender) refetch(e bagEntry) (*Proposal, error) {
	for _, s := range m.copies {
		if p, _ := s.proposal(e.id); p != nil {
			data, err := encodeProposal(p.Operation, p.Content)
			if err != nil {
				return nil, err
			}
			return p, disk.Replace(m.tx.repo.fs, m.tx.repo.bagPath(e), data, 0o666)
		}
	}
	return nil, nil
}

func (m *mender) restoreStashes() error {
	stashes, err := m.tx.Stashes()
	if err != nil {
		return err
	}
	whole := slices.DeleteFunc(slices.Clone(stashes), func(stash Stash) bool {
		_, _, hasText, _ := history.Content(&objects.Operation{Header: stash.header}, m.tx.Store)
		_, err := m.tx.View(stash.base)
		return !hasText || err != nil
	})
	if m.LostStashes = len(stashes) - len(whole); m.LostStashes == 0 {
		return nil
	}
	return m.tx.setStashes(whole)
}

// hadWorkingTree tells a bare repository from one that has lost every record of
// its working tree.
func (m *mender) hadWorkingTree() bool {
	if len(m.found.records[workRecord]) > 0 {
		return true
	}
	files, _ := os.ReadDir(m.tx.repo.root)
	return m.found.gaps > 0 && len(files) > 1
}
