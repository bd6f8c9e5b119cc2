package repo

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/disk"
	"fvc/internal/history"
	"fvc/objects"
)

// missingProposals returns those that the working tree, a stash or another of
// the user's proposals stands on, and that have no file in the bag. It also
// looks for the ones in also.
func (s *Snapshot) missingProposals(also []objects.ID, askWork bool) (missing []objects.ID, err error) {
	named := slices.Clone(also)
	if state, err := s.workState(); err == nil && askWork {
		if named = append(named, state.base.Proposals...); state.next != nil {
			named = append(named, state.next.Proposals...)
		}
	}
	stashes, err := s.Stashes()
	if err != nil {
		return nil, err
	}
	for _, stash := range stashes {
		named = append(named, stash.base.Proposals...)
	}
	entries, err := s.bag()
	if err != nil {
		return nil, err
	}
	seen := map[objects.ID]bool{}
	for _, e := range entries {
		if seen[e.id] = true; e.source == SourceOwn {
			if p, _ := s.readProposal(e); p != nil { // A damaged one is reported by itself.
				named = append(named, p.Parents[1:]...)
			}
		}
	}
	for _, id := range named {
		if _, inSet, err := s.Position(id); err != nil {
			return nil, err
		} else if !inSet && !seen[id] {
			seen[id], missing = true, append(missing, id)
		}
	}
	return missing, nil
}

// refetchProposals replaces the damaged files of the bag, and the missing ones.
func (m *mender) refetchProposals() error {
	entries, err := m.tx.bag()
	if err != nil {
		return err
	}
	for _, e := range entries {
		p, err := m.tx.readProposal(e)
		if p == nil && (err == nil || errors.Is(err, objects.ErrDamaged)) {
			_, err = m.refetch(e)
		}
		if err != nil {
			return err
		}
	}
	// An older record of the working tree may name what the user has since dropped.
	askWork := !m.past.lostRecord(workRecord)
	wasInSet := m.past.known(m.tx.ID(), nil)
	for more := true; more; { // One that is back may stand on another.
		missing, err := m.tx.missingProposals(m.earlier.LostProposals, askWork)
		if err != nil {
			return err
		}
		more, m.LostProposals = false, nil
		for _, id := range missing {
			if wasInSet[id] != "" {
				continue
			}
			e := bagEntry{id, SourceOwn}
			if slices.Contains(m.earlier.guests, id) {
				e.source = SourceGuest
			}
			back, err := m.refetch(e)
			if err != nil {
				return err
			}
			if more = more || back; !back {
				m.LostProposals = append(m.LostProposals, id)
			}
		}
	}
	return nil
}

// refetch writes a file of the bag, and reports whether it could.
func (m *mender) refetch(e bagEntry) (bool, error) {
	r, p := m.tx.repo, m.setAside(e.id)
	for i := 0; i < len(m.copies) && p == nil; i++ {
		p, _ = m.copies[i].proposal(e.id)
	}
	if p == nil || slices.Contains(m.refetched, e.id) {
		return false, nil
	}
	data, err := encodeProposal(p.Operation, p.Content)
	if err == nil {
		err = disk.MkdirAll(r.fs, r.Path(proposalsFolder), 0o777)
	}
	if err != nil {
		return false, err
	}
	m.refetched = append(m.refetched, e.id)
	return true, errors.Join(disk.Replace(r.fs, r.bagPath(e), data, 0o666), r.fs.SyncDir(r.Path("")))
}

// setAside returns a whole proposal that an earlier repair found no footing for.
func (m *mender) setAside(id objects.ID) *Proposal {
	folder := m.tx.repo.Path(damagedFolder)
	files, _ := os.ReadDir(folder)
	for _, file := range files {
		if strings.HasPrefix(file.Name(), id.String()) {
			data, _ := os.ReadFile(filepath.Join(folder, file.Name()))
			if p, err := decodeProposal(id, data); err == nil && p.Verify(m.tx.ID()) == nil {
				return p
			}
		}
	}
	return nil
}

// clearBag takes out what is still damaged, or has lost its footing.
func (m *mender) clearBag() error {
	entries, err := m.tx.bag()
	if err != nil {
		return err
	}
	var ops []*objects.Operation
	for _, e := range entries {
		if p, err := m.tx.readProposal(e); p != nil {
			ops = append(ops, p.Operation)
		} else if err != nil && !errors.Is(err, objects.ErrDamaged) {
			return err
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
			if m.setAside(e.id) == nil {
				if err := m.keepAside(r, r.bagPath(e)); err != nil {
					return err
				}
			}
			if e.source == SourceGuest {
				m.lostGuests = append(m.lostGuests, e.id)
			}
			m.LostProposals = append(m.LostProposals, e.id)
		}
		if err := errors.Join(r.fs.Remove(r.bagPath(e)), r.fs.SyncDir(r.Path(proposalsFolder))); err != nil {
			return err
		}
	}
	m.refetched = slices.DeleteFunc(m.refetched, func(id objects.ID) bool { return !stands[id] })
	m.FetchedProposals = len(m.refetched)
	return nil
}
