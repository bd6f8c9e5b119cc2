package repo

import (
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/objects"
)

// A declined proposal joins the set if another is stacked on it, but its text need not. This file keeps
// such texts out of the store, and finds those that are there all the same.

// declinedBeneath returns the declined commits that a brings in beneath others, whose texts are not to be
// stored. It leaves out the user's own work, and what the working tree or a stash shows. The history must
// not have a's operations yet.
func (tx *Tx) declinedBeneath(a *admission.Result) (map[objects.ID]bool, error) {
	if len(a.Beneath) == 0 {
		return nil, nil
	}
	declined, err := tx.Declined()
	if err != nil {
		return nil, err
	}
	index, err := tx.RemarkIndex()
	if err != nil {
		return nil, err
	}
	ledger, err := a.History.Ledger()
	if err != nil {
		return nil, err
	}
	keep, err := tx.proposalsInUse()
	if err != nil {
		return nil, err
	}
	entries, err := tx.Bag.Entries()
	for _, e := range entries {
		keep[e.ID] = keep[e.ID] || e.Source == proposals.SourceOwn
	}
	unwanted := map[objects.ID]bool{}
	for _, op := range a.Beneath {
		_, wasDeclined := declined[op.ID]
		unwanted[op.ID] = !keep[op.ID] && (wasDeclined || index.DeclineOf(ledger, op.ID, op.Author) != nil)
	}
	return unwanted, err
}

// putWithoutText stores an operation and its shape.
func (tx *Tx) putWithoutText(op *objects.Operation, content objectio.Source) error {
	err := objectio.CopyContent(tx, content, &objects.Operation{Header: objects.Header{Shape: op.Shape}})
	if err == nil {
		_, err = tx.Put(objects.ClassOperation, op.Encode())
	}
	return err
}

// namedWithoutText returns the commits that lack their text here, although a like or an accept among ops
// names them. Peers take that operation only with the text, even where it has no effect.
func (tx *Tx) namedWithoutText(ops []*objects.Operation) (commits []*history.Entry, err error) {
	if textless, err := tx.Textless(); len(textless) == 0 {
		return nil, err
	}
	for _, op := range ops {
		for _, id := range objectio.Applies(op) {
			e, err := tx.RequireEntry(id)
			if err != nil {
				return nil, err
			} else if !e.Proposed {
				continue
			}
			if has, err := tx.HasText(e); err != nil {
				return nil, err
			} else if !has {
				commits = append(commits, e)
			}
		}
	}
	return commits, nil
}

// NeedlessTexts returns the declined commits of the set that no node needs the text of. With keepOwn it
// leaves out what the working tree or a stash shows, and work that was signed at this replica, unless its
// author has withdrawn it.
func (s *Snapshot) NeedlessTexts(keepOwn bool) (map[objects.ID]bool, error) {
	declined, err := s.Declined()
	if err != nil || len(declined) == 0 {
		return nil, err
	}
	var own []objects.Key
	var inUse map[objects.ID]bool
	if keepOwn {
		record, _ := s.Record(ReplicaRecord) // Without one, nothing is known to be signed here.
		replica, _ := DecodeReplica(record)
		own = replica.Authors()
		if inUse, err = s.proposalsInUse(); err != nil {
			return nil, err
		}
	}
	blocked, err := s.Blocked()
	if err != nil {
		return nil, err
	}
	needless, err := s.OnlyBeneath(slices.DeleteFunc(blocked, func(e *history.Entry) bool {
		decline, is := declined[e.ID]
		return !is || inUse[e.ID] || !decline.Own && slices.Contains(own, e.Signer)
	}))
	return lists.Set(lists.Map(needless, func(e *history.Entry) objects.ID { return e.ID })), err
}

// PurgeRetractedProposals deletes the files of the proposals that their authors have withdrawn, the user's
// own included, and returns how many there were. Those stay that a live proposal, the working tree or a
// stash stands on.
func (tx *Tx) PurgeRetractedProposals() (int, error) {
	memo, err := tx.loadDeclined()
	if err != nil || len(memo.declined) == 0 {
		return 0, err
	}
	keep, err := tx.proposalsInUse()
	if err != nil {
		return 0, err
	}
	for id, decline := range memo.declined {
		keep[id] = keep[id] || !decline.Own
	}
	shelved := memo.shelved(keep)
	for id := range shelved {
		tx.DismissProposal(id)
	}
	return len(shelved), nil
}
