package repair

import (
	"bytes"
	"errors"
	"maps"
	"slices"

	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/parallel"
	"fvc/internal/lib/seal"
	"fvc/internal/repo"
	"fvc/objects"
)

// mender fills a new store from a damaged one and from copies of remotes.
type mender struct {
	Result
	tx     repo.NewStore
	found  *salvage
	past   *recollection
	copies []*repo.Snapshot
	// earlier is what the last repair left to look for, if retry is set.
	earlier unmended
	retry   bool
	work    workFound

	invitation, secret    *seal.Secret
	refetched, lostGuests []objects.ID // proposals
	lostStashes           []byte
}

func (m *mender) fill() error {
	for _, step := range []func() error{
		m.copyRecords, m.restoreSecret, m.copyContent, m.restoreSet, m.retryStashes, m.refetchProposals, m.clearBag,
		m.restoreStashes, m.restoreWork, m.nameLosses, m.saveUnmended,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// gained reports whether the new store has more than the whole one that v is of.
func (m *mender) gained(v *Verification) bool {
	wanted, _ := m.tx.WantedTexts()
	return m.tx.Len()-1 > v.Operations || len(wanted) < len(v.Withheld) || len(m.refetched) > 0 || m.secret != nil && m.earlier.LostSecret ||
		len(m.lostStashes) < len(m.earlier.stashes) || !bytes.Equal(userProgress(m.tx.Snapshot, v.Operations), v.progress)
}

// copyRecords leaves out the replica's, whose last sequence number may be lost.
func (m *mender) copyRecords() error {
	for _, name := range slices.Sorted(maps.Keys(m.found.records)) {
		if value := m.found.records[name]; len(value) > 0 && name != repo.ReplicaRecord && name != repo.GenesisRecord && name != unmendedRecord {
			if err := m.tx.SetRecord(name, value); err != nil {
				return err
			}
		}
	}
	return m.tx.RetireReplica(m.found.records[repo.ReplicaRecord])
}

// sources returns all objects at hand, the salvaged ones first.
func (m *mender) sources() objectio.Source {
	places := []objectio.Source{m.found.objects}
	for _, s := range m.copies {
		places = append(places, s.Store)
	}
	return objectio.Join(places...)
}

// copyContent leaves out a text that lacks a chunk: to have one is to have all.
func (m *mender) copyContent() error {
	names := slices.DeleteFunc(slices.Clone(m.found.names), func(name objectio.ObjectName) bool {
		if name.Class != objects.ClassText {
			return false
		}
		_, _, whole, _ := objectio.Content(&objects.Operation{Header: objects.Header{Text: name.ID}}, m.found.objects)
		return !whole
	})
	return objectio.Copy(m.tx, m.found.objects, names)
}

// restoreSet brings back what was in the set. What else the remotes hold may
// have been lost here without a trace, so it comes too, as in a pull.
func (m *mender) restoreSet() error {
	own, undone, err := m.ownOperations()
	if err != nil {
		return err
	}
	held := lists.Set(lists.Map(own, repo.OperationID))
	theirs := map[objects.ID]*objects.Operation{}
	for _, s := range m.copies {
		entries, err := s.Missing(nil)
		for i := 0; i < len(entries) && err == nil; i++ {
			if id := entries[i].ID; !held[id] {
				theirs[id], err = s.Operation(id)
			}
		}
		if err != nil {
			return err
		}
	}
	wanted := slices.SortedFunc(maps.Keys(m.past.known(m.tx.ID(), undone)), objects.ID.Compare)
	for i := 0; i < len(wanted); i++ {
		if op := theirs[wanted[i]]; op != nil {
			delete(theirs, op.ID)
			own, wanted = append(own, op), append(wanted, repo.Dependencies(op)...)
			m.Fetched++
		}
	}
	whole, stranded, err := m.tx.SplitStranded(own, m.sources())
	if err != nil {
		return err
	}
	for _, op := range slices.Concat(whole, stranded) {
		err := m.tx.PutOperation(op, m.sources())
		if errors.Is(err, objects.ErrNotFound) { // its shape
			_, err = m.tx.Put(objects.ClassOperation, op.Encode())
		}
		if err != nil {
			return err
		}
	}
	if _, err := m.tx.History().Add(whole...); err != nil {
		return err
	}
	m.Stranded = lists.Map(stranded, repo.OperationID)
	if err := m.takeNews(slices.Collect(maps.Values(theirs))); err != nil {
		return err
	}
	// A copy of this folder may have passed on what was undone here.
	undone = slices.DeleteFunc(undone, func(id objects.ID) bool {
		_, back, _ := m.tx.Position(id)
		return back
	})
	return errors.Join(m.tx.SetRecord(repo.StrandedRecord, repo.EncodeIDs(m.Stranded)), m.tx.SetUndone(slices.Concat(undone, m.Stranded)))
}

// ownOperations returns the salvaged operations that are rightly signed and were
// not undone. Those that an earlier repair stranded get another chance.
func (m *mender) ownOperations() (ops []*objects.Operation, undone []objects.ID, err error) {
	stranded, err := m.tx.Stranded()
	if err != nil {
		return nil, nil, err
	}
	undone, err = m.tx.Undone()
	retried := lists.Set(stranded)
	undone = slices.DeleteFunc(undone, func(id objects.ID) bool { return retried[id] })
	skipped := lists.Set(undone)
	ops = slices.Clone(m.found.ops)
	_ = parallel.Each(len(ops), func(i int) error {
		if skipped[ops[i].ID] || ops[i].Verify(m.tx.ID()) != nil {
			ops[i] = nil
		}
		return nil
	})
	return slices.DeleteFunc(ops, func(op *objects.Operation) bool { return op == nil }), undone, err
}

// takeNews leaves a hard fork to the next pull, which explains it.
func (m *mender) takeNews(ops []*objects.Operation) error {
	slices.SortFunc(ops, func(a, b *objects.Operation) int { return a.ID.Compare(b.ID) })
	a, err := admission.Admit(m.tx.Reader, ops, m.sources(), m.tx.Repo.Now())
	if err != nil || a.Settled > 0 {
		return err
	}
	for _, op := range a.Admitted {
		if err := m.tx.PutOperation(op, m.sources()); err != nil {
			return err
		}
	}
	m.tx.History().Adopt(a.History)
	m.Fetched += len(a.Admitted)
	return nil
}
