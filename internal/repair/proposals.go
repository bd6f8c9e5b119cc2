package repair

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/objects"
)

// missingProposals returns those that the working tree, a stash or another of
// the user's proposals stands on, and that have no file in the bag. It also
// looks for the ones in also.
func missingProposals(s *repo.Snapshot, also []objects.ID, askWork bool) (missing []objects.ID, err error) {
	named := slices.Clone(also)
	if state, err := s.WorkState(); err == nil && askWork {
		if named = append(named, state.Base.Proposals...); state.Next != nil {
			named = append(named, state.Next.Proposals...)
		}
	}
	stashes, err := s.Stashes()
	if err != nil {
		return nil, err
	}
	for _, stash := range stashes {
		named = append(named, stash.Base.Proposals...)
	}
	entries, err := s.Bag.Entries()
	if err != nil {
		return nil, err
	}
	seen := map[objects.ID]bool{}
	for _, e := range entries {
		if seen[e.ID] = true; e.Source == proposals.SourceOwn {
			if p, _ := s.Bag.Read(e); p != nil { // A damaged one is reported by itself.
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
	entries, err := m.tx.Bag.Entries()
	if err != nil {
		return err
	}
	for _, e := range entries {
		p, err := m.tx.Bag.Read(e)
		if p == nil && (err == nil || errors.Is(err, objects.ErrDamaged)) {
			_, err = m.refetch(e)
		}
		if err != nil {
			return err
		}
	}
	// An older record of the working tree may name what the user has since dropped.
	askWork := !m.past.lostRecord(repo.WorkRecord)
	wasInSet := m.past.known(m.tx.ID(), nil)
	for more := true; more; { // One that is back may stand on another.
		missing, err := missingProposals(m.tx.Snapshot, m.earlier.LostProposals, askWork)
		if err != nil {
			return err
		}
		more, m.LostProposals = false, nil
		for _, id := range missing {
			if wasInSet[id] != "" {
				continue
			}
			e := proposals.Entry{id, proposals.SourceOwn}
			if slices.Contains(m.earlier.guests, id) {
				e.Source = proposals.SourceGuest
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
func (m *mender) refetch(e proposals.Entry) (bool, error) {
	r, p := m.tx.Repo, m.setAside(e.ID)
	for i := 0; i < len(m.copies) && p == nil; i++ {
		p, _ = m.copies[i].Bag.Find(e.ID)
	}
	if p == nil || slices.Contains(m.refetched, e.ID) {
		return false, nil
	}
	data, err := proposals.Encode(p.Operation, p.Content)
	if err == nil {
		err = disk.MkdirAll(r.FS(), r.Path(repo.ProposalsFolder), 0o777)
	}
	if err != nil {
		return false, err
	}
	m.refetched = append(m.refetched, e.ID)
	return true, errors.Join(disk.Replace(r.FS(), m.tx.Bag.Path(e), data, 0o666), r.FS().SyncDir(r.Path("")))
}

// setAside returns a whole proposal that an earlier repair found no footing for.
func (m *mender) setAside(id objects.ID) *proposals.Proposal {
	folder := m.tx.Repo.Path(repo.DamagedFolder)
	files, _ := os.ReadDir(folder)
	for _, file := range files {
		if strings.HasPrefix(file.Name(), id.String()) {
			data, _ := os.ReadFile(filepath.Join(folder, file.Name()))
			if p, err := proposals.Decode(id, data); err == nil && p.Verify(m.tx.ID()) == nil {
				return p
			}
		}
	}
	return nil
}

// clearBag takes out what is still damaged, or has lost its footing.
func (m *mender) clearBag() error {
	entries, err := m.tx.Bag.Entries()
	if err != nil {
		return err
	}
	var ops []*objects.Operation
	for _, e := range entries {
		if p, err := m.tx.Bag.Read(e); p != nil {
			ops = append(ops, p.Operation)
		} else if err != nil && !errors.Is(err, objects.ErrDamaged) {
			return err
		}
	}
	stands := map[objects.ID]bool{}
	for _, op := range objectio.ParentsFirst(ops) {
		stands[op.ID] = !slices.ContainsFunc(op.Parents, func(id objects.ID) bool {
			_, inSet, _ := m.tx.Position(id)
			return !inSet && !stands[id]
		})
	}
	for _, e := range entries {
		if stands[e.ID] {
			continue
		}
		r := m.tx.Repo
		if e.Source == proposals.SourceOwn || e.Source == proposals.SourceGuest { // A peer offers its own again.
			if m.setAside(e.ID) == nil {
				if err := m.keepAside(r, m.tx.Bag.Path(e)); err != nil {
					return err
				}
			}
			if e.Source == proposals.SourceGuest {
				m.lostGuests = append(m.lostGuests, e.ID)
			}
			m.LostProposals = append(m.LostProposals, e.ID)
		}
		if err := errors.Join(r.FS().Remove(m.tx.Bag.Path(e)), r.FS().SyncDir(r.Path(repo.ProposalsFolder))); err != nil {
			return err
		}
	}
	m.refetched = slices.DeleteFunc(m.refetched, func(id objects.ID) bool { return !stands[id] })
	m.FetchedProposals = len(m.refetched)
	return nil
}
