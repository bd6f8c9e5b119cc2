package repair

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/objects"
)

// missingProposals returns the proposals that are needed, but are neither in the bag nor in the
// history. Needed are those in also, and those that a stash, another of the user's proposals or (with
// includeWork) the working tree builds on.
func missingProposals(s *repo.Snapshot, also []objects.ID, includeWork bool) (missing []objects.ID, err error) {
	named := slices.Clone(also)
	if state, err := s.WorkState(); err == nil && includeWork {
		named = append(named, state.Base.Proposals...)
		if state.Next != nil {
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
	private, err := s.Unpublished.IDs()
	if err != nil {
		return nil, err
	}
	seen := lists.Set(private)
	for _, e := range entries {
		seen[e.ID] = true
		if e.Source == proposals.SourceOwn {
			if p, _ := s.Bag.Read(e); p != nil { // A damaged one is reported elsewhere.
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
func (b *rebuilder) refetchProposals() error {
	entries, err := b.tx.Bag.Entries()
	if err != nil {
		return err
	}
	for _, e := range entries {
		p, err := b.tx.Bag.Read(e)
		if p == nil && (err == nil || errors.Is(err, objects.ErrDamaged)) {
			_, err = b.refetch(e)
		}
		if err != nil {
			return err
		}
	}
	// An older record of the working tree may name what the user has since dropped.
	includeWork := !b.inventory.lostRecord(repo.WorkRecord)
	wasInSet := b.inventory.known(b.tx.ID(), nil)
	for more := true; more; { // A restored proposal may build on another missing one.
		missing, err := missingProposals(b.tx.Snapshot, b.earlier.LostProposals, includeWork)
		if err != nil {
			return err
		}
		more, b.LostProposals = false, nil
		for _, id := range missing {
			if wasInSet[id] != "" {
				continue
			}
			e := proposals.Entry{ID: id, Source: proposals.SourceOwn}
			if slices.Contains(b.earlier.guests, id) {
				e.Source = proposals.SourceGuest
			}
			restored, err := b.refetch(e)
			if err != nil {
				return err
			}
			more = more || restored
			if !restored {
				b.LostProposals = append(b.LostProposals, id)
			}
		}
	}
	return nil
}

// refetch restores a proposal's file in the bag, from the folder for damaged files or from a remote.
// It reports false if neither has it, or if this repair has restored it once already.
func (b *rebuilder) refetch(e proposals.Entry) (bool, error) {
	r, p := b.tx.Repo, b.findKeptAside(e.ID)
	for i := 0; i < len(b.clones) && p == nil; i++ {
		p, _ = b.clones[i].Bag.Find(e.ID)
	}
	if p == nil || slices.Contains(b.refetched, e.ID) {
		return false, nil
	}
	data, err := proposals.Encode(p.Operation, p.Content)
	if err == nil {
		err = disk.MkdirAll(r.FS(), r.Path(repo.ProposalsFolder), 0o777)
	}
	if err != nil {
		return false, err
	}
	b.refetched = append(b.refetched, e.ID)
	return true, errors.Join(disk.Replace(r.FS(), b.tx.Bag.Path(e), data, 0o666), r.FS().SyncDir(r.Path("")))
}

// findKeptAside returns an intact proposal that an earlier repair moved to the folder for damaged files
// because its parents were lost, or nil.
func (b *rebuilder) findKeptAside(id objects.ID) *proposals.Proposal {
	folder := b.tx.Repo.Path(repo.DamagedFolder)
	files, _ := os.ReadDir(folder)
	for _, file := range files {
		if strings.HasPrefix(file.Name(), id.String()) {
			data, _ := os.ReadFile(filepath.Join(folder, file.Name()))
			if p, err := proposals.Decode(id, data); err == nil && p.Verify(b.tx.ID()) == nil {
				return p
			}
		}
	}
	return nil
}

// pruneBag removes the proposals that are still damaged, or whose parents are lost. The user's own and
// guests' are kept in the folder for damaged files, and reported as lost.
func (b *rebuilder) pruneBag() error {
	entries, err := b.tx.Bag.Entries()
	if err != nil {
		return err
	}
	var ops []*objects.Operation
	for _, e := range entries {
		if p, err := b.tx.Bag.Read(e); p != nil {
			ops = append(ops, p.Operation)
		} else if err != nil && !errors.Is(err, objects.ErrDamaged) {
			return err
		}
	}
	connected := map[objects.ID]bool{}
	for _, op := range objectio.ParentsFirst(ops) {
		connected[op.ID] = !slices.ContainsFunc(op.Parents, func(id objects.ID) bool {
			_, inSet, _ := b.tx.Position(id)
			return !inSet && !connected[id]
		})
	}
	for _, e := range entries {
		if connected[e.ID] {
			continue
		}
		r := b.tx.Repo
		if e.Source == proposals.SourceOwn || e.Source == proposals.SourceGuest {
			// Only these need keeping: a peer will offer its proposals again.
			if b.findKeptAside(e.ID) == nil {
				if err := b.keepAside(r, b.tx.Bag.Path(e)); err != nil {
					return err
				}
			}
			if e.Source == proposals.SourceGuest {
				b.lostGuests = append(b.lostGuests, e.ID)
			}
			b.LostProposals = append(b.LostProposals, e.ID)
		}
		removeErr := r.FS().Remove(b.tx.Bag.Path(e))
		if err := errors.Join(removeErr, r.FS().SyncDir(r.Path(repo.ProposalsFolder))); err != nil {
			return err
		}
	}
	b.refetched = slices.DeleteFunc(b.refetched, func(id objects.ID) bool { return !connected[id] })
	b.FetchedProposals = len(b.refetched)
	return nil
}

// pruneUnpublished moves the damaged commits of private branches to the folder for damaged files, and reports
// them as lost: no peer has them. The intact ones stay even if their parents are lost, as publishing gives them
// new ones.
func (b *rebuilder) pruneUnpublished() error {
	entries, err := b.tx.Unpublished.Entries()
	for _, e := range entries {
		if _, err := b.tx.Unpublished.Read(e); err == nil {
			continue
		} else if !errors.Is(err, objects.ErrDamaged) {
			return err
		}
		r, name := b.tx.Repo, b.tx.Unpublished.Path(e)
		if err := b.keepAside(r, name); err != nil {
			return err
		}
		b.LostProposals = append(b.LostProposals, e.ID)
		if err := errors.Join(r.FS().Remove(name), r.FS().SyncDir(filepath.Dir(name))); err != nil {
			return err
		}
	}
	return err
}
