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

// rebuilder fills a new store from a damaged one and from clones of remotes.
type rebuilder struct {
	Result
	tx        repo.NewStore
	found     *salvage
	inventory *inventory
	clones    []*repo.Snapshot
	// earlier is what the previous repair failed to recover. It is empty unless retry is set.
	earlier retryState
	retry   bool
	work    savedWork

	invitation, secret    *seal.Secret
	refetched, lostGuests []objects.ID // proposals
	lostStashes           []byte
}

// fill runs the steps of a repair. Each relies on the ones before it.
func (b *rebuilder) fill() error {
	for _, step := range []func() error{
		b.copyRecords, b.restoreSecret, b.copyContent, b.restoreHistory, b.retryStashes, b.refetchProposals, b.pruneBag,
		b.pruneUnpublished, b.restoreStashes, b.restoreWork, b.listLosses, b.saveRetryState,
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// gained reports whether the new store holds anything that the old, intact one lacked. v is the
// verification of the old one.
func (b *rebuilder) gained(v *Verification) bool {
	wanted, _ := b.tx.WantedTexts()
	return b.tx.Len()-1 > v.Operations ||
		len(wanted) < len(v.Withheld) ||
		len(b.refetched) > 0 ||
		b.secret != nil && b.earlier.LostSecret ||
		len(b.lostStashes) < len(b.earlier.stashes) ||
		!bytes.Equal(userProgress(b.tx.Snapshot, v.Operations), v.progress)
}

// copyRecords copies the salvaged records. It retires the replica's record instead, because the last
// sequence number may be lost, and to use one twice would be evidence against the author.
func (b *rebuilder) copyRecords() error {
	for _, name := range slices.Sorted(maps.Keys(b.found.records)) {
		rewritten := name == repo.ReplicaRecord || name == repo.GenesisRecord || name == retryRecord
		if value := b.found.records[name]; len(value) > 0 && !rewritten {
			if err := b.tx.SetRecord(name, value); err != nil {
				return err
			}
		}
	}
	return b.tx.RetireReplica(b.found.records[repo.ReplicaRecord])
}

// sources returns all objects at hand, the salvaged ones first.
func (b *rebuilder) sources() objectio.Source {
	sources := []objectio.Source{b.found.objects}
	for _, s := range b.clones {
		sources = append(sources, s.Store)
	}
	return objectio.Join(sources...)
}

// copyContent copies the salvaged objects other than operations. It leaves out a text that lacks a
// chunk, because a store that has a text is assumed to have all its chunks.
func (b *rebuilder) copyContent() error {
	names := slices.DeleteFunc(slices.Clone(b.found.names), func(name objectio.ObjectName) bool {
		if name.Class != objects.ClassText {
			return false
		}
		_, _, whole, _ := objectio.Content(&objects.Operation{Header: objects.Header{Text: name.ID}}, b.found.objects)
		return !whole
	})
	return objectio.Copy(b.tx, b.found.objects, names)
}

// restoreHistory restores the operations that were in the history, from the old store or else from the
// remotes. It then admits the remotes' other operations as a pull would, since those too may have been
// here and been lost without a trace.
func (b *rebuilder) restoreHistory() error {
	own, undone, err := b.ownOperations()
	if err != nil {
		return err
	}
	held := lists.Set(lists.Map(own, repo.OperationID))
	remoteOps := map[objects.ID]*objects.Operation{}
	for _, s := range b.clones {
		entries, err := s.Missing(nil)
		for i := 0; i < len(entries) && err == nil; i++ {
			if id := entries[i].ID; !held[id] {
				remoteOps[id], err = s.Operation(id)
			}
		}
		if err != nil {
			return err
		}
	}
	wanted := slices.SortedFunc(maps.Keys(b.inventory.known(b.tx.ID(), undone)), objects.ID.Compare)
	for i := 0; i < len(wanted); i++ {
		if op := remoteOps[wanted[i]]; op != nil {
			delete(remoteOps, op.ID)
			own, wanted = append(own, op), append(wanted, objectio.Dependencies(op)...)
			b.Fetched++
		}
	}
	whole, stranded, err := b.tx.SplitStranded(own, b.sources())
	if err != nil {
		return err
	}
	for _, op := range slices.Concat(whole, stranded) {
		err := b.tx.PutOperation(op, b.sources())
		if errors.Is(err, objects.ErrNotFound) { // Its shape is lost.
			_, err = b.tx.Put(objects.ClassOperation, op.Encode())
		}
		if err != nil {
			return err
		}
	}
	if _, err := b.tx.History().Add(whole...); err != nil {
		return err
	}
	b.Stranded = lists.Map(stranded, repo.OperationID)
	if err := b.admitRemote(slices.Collect(maps.Values(remoteOps))); err != nil {
		return err
	}
	// An operation that was undone here may be back, if a copy of this folder sent it to a remote.
	undone = slices.DeleteFunc(undone, func(id objects.ID) bool {
		_, back, _ := b.tx.Position(id)
		return back
	})
	return errors.Join(
		b.tx.SetRecord(repo.StrandedRecord, repo.EncodeIDs(b.Stranded)),
		b.tx.SetUndone(slices.Concat(undone, b.Stranded)),
	)
}

// ownOperations returns the salvaged operations that are rightly signed and were
// not undone. Those that an earlier repair stranded get another chance.
func (b *rebuilder) ownOperations() (ops []*objects.Operation, undone []objects.ID, err error) {
	stranded, err := b.tx.Stranded()
	if err != nil {
		return nil, nil, err
	}
	undone, err = b.tx.Undone()
	retried := lists.Set(stranded)
	undone = slices.DeleteFunc(undone, func(id objects.ID) bool { return retried[id] })
	skipped := lists.Set(undone)
	ops = slices.Clone(b.found.ops)
	_ = parallel.Each(len(ops), func(i int) error {
		if skipped[ops[i].ID] || ops[i].Verify(b.tx.ID()) != nil {
			ops[i] = nil
		}
		return nil
	})
	return slices.DeleteFunc(ops, func(op *objects.Operation) bool { return op == nil }), undone, err
}

// admitRemote admits operations that only the remotes hold. If they would reorder settled history it
// admits none, and leaves it to the next pull to explain the hard fork.
func (b *rebuilder) admitRemote(ops []*objects.Operation) error {
	slices.SortFunc(ops, func(a, b *objects.Operation) int { return a.ID.Compare(b.ID) })
	a, err := admission.Admit(b.tx.Reader, ops, b.sources(), b.tx.Repo.Now())
	if err != nil || a.Settled > 0 {
		return err
	}
	for _, op := range a.Admitted {
		if err := b.tx.PutOperation(op, b.sources()); err != nil {
			return err
		}
	}
	b.tx.History().Adopt(a.History)
	b.Fetched += len(a.Admitted)
	return nil
}
