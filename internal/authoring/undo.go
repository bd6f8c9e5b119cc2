package authoring

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/history/admission"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// NothingToUndoError reports that no operation of this replica's is still unshared.
type NothingToUndoError struct{ Reason string }

func (e *NothingToUndoError) Error() string { return "there is nothing to take back: " + e.Reason }

// Undoable returns the last operation written at this replica, if it is by
// author's account and can still be taken back. On a private branch it returns that branch's last commit.
func Undoable(tx *repo.Tx, author objects.Key) (*query.Description, error) {
	r, err := tx.LoadReplica()
	if err != nil {
		return nil, err
	}
	own, err := tx.Bag.From(proposals.SourceOwn)
	if err != nil {
		return nil, err
	}
	var last *objects.Operation
	candidates := lists.Map(own, func(p *proposals.Proposal) *objects.Operation { return p.Operation })
	for _, id := range slices.DeleteFunc(slices.Clone(tx.Heads()), func(id objects.ID) bool { return id == tx.ID() }) {
		op, err := tx.Operation(id)
		if err != nil {
			return nil, err
		}
		candidates = append(candidates, op)
	}
	for _, op := range candidates {
		if r.Unshared(op) && (last == nil || op.Sequence > last.Sequence) {
			last = op
		}
	}
	if private, err := undoablePrivately(tx, last); private != nil || err != nil {
		return private, err
	}
	account, err := tx.AccountOf(author)
	if err != nil {
		return nil, err
	}
	var lastAccount objects.Key
	if last != nil {
		if lastAccount, err = tx.AccountOf(last.Author); err != nil {
			return nil, err
		}
	}
	switch {
	case last == nil && unsharedUnderFormerID(tx, candidates):
		return nil, problem.WithCode(&NothingToUndoError{"this copy has a new replica id since it last wrote, " +
			"as after a copy, a hard-linked snapshot, a restore, a crash or a repair, " +
			"and another copy may have passed that work on"}, problem.CannotUndo)
	case last == nil:
		return nil, problem.WithCode(&NothingToUndoError{"this copy has no unsent work of its own; " +
			"a push, a sync, a bundle or a peer's pull counts as sending all of it"}, problem.CannotUndo)
	case lastAccount != account:
		return nil, problem.WithCode(fmt.Errorf("the last operation, %s, is by %s", last.ID.Short(),
			last.Author.Short()), problem.OtherAuthor)
	case last.Author == tx.Genesis().Importer && int64(tx.Len()) <= tx.Genesis().Imported+1 &&
		slices.Contains(tx.Heads(), last.ID):
		return nil, problem.WithCode(errors.New("imported commits cannot be taken back"), problem.CannotUndo)
	}
	if brought, err := admitsProposals(tx, last); brought || err != nil {
		what := "a like"
		if last.Kind == objects.KindAccept {
			what = "an accept"
		}
		return nil, cmp.Or(err, problem.WithCode(
			fmt.Errorf("%s that brought in a proposal cannot be taken back", what), problem.CannotUndo))
	}
	if err := cmp.Or(requireNoProposalOn(tx, last.ID), requireNoPrivateOn(tx, last)); err != nil {
		return nil, err
	}
	return query.Describe(tx.Snapshot, last.ID)
}

// unsharedUnderFormerID reports whether one of ops could be undone if the replica had not taken a new id
// since writing it.
func unsharedUnderFormerID(tx *repo.Tx, ops []*objects.Operation) bool {
	record, _ := tx.Record(repo.FormerReplicaRecord) // Without it the answer is the general one.
	former, err := repo.DecodeReplica(record)
	return err == nil && slices.ContainsFunc(ops, former.Unshared)
}

// requireNoProposalOn returns an error if a visitor's proposal has one of ids as a parent. Without that
// parent the proposal could never be welcomed, and this replica may have its only copy.
func requireNoProposalOn(tx *repo.Tx, ids ...objects.ID) error {
	visitors, err := tx.Bag.From(proposals.SourceGuest)
	removed := lists.Set(ids)
	for _, p := range visitors {
		if i := slices.IndexFunc(p.Parents, func(id objects.ID) bool { return removed[id] }); i >= 0 {
			return problem.WithCode(fmt.Errorf("a visitor's proposal, %s, builds on %s", p.ID.Short(),
				p.Parents[i].Short()),
				problem.ProposalBuildsOnIt, p.ID.Short())
		}
	}
	return err
}

// admitsProposals reports whether op is a like or an accept without which some proposals would not have
// been admitted. op must be a head. It cannot be undone then: every peer would
// refuse those proposals and all that is built on them, even if they have been paid for since.
func admitsProposals(tx *repo.Tx, op *objects.Operation) (bool, error) {
	applied := lists.Set(objectio.Applies(op))
	others := slices.DeleteFunc(slices.Clone(op.Parents), func(id objects.ID) bool {
		return applied[id] && id != op.Parents[0]
	})
	if len(others) == len(op.Parents) {
		return false, nil
	}
	before, err := tx.PastOf(&objects.Operation{Header: objects.Header{Parents: others}})
	if err != nil {
		return false, err
	}
	since, err := tx.Missing(others)
	if err != nil {
		return false, err
	}
	var under []*objects.Operation
	for _, e := range slices.DeleteFunc(since, func(e *history.Entry) bool { return e.ID == op.ID }) {
		found, err := tx.Operation(e.ID)
		if err != nil {
			return false, err
		}
		under = append(under, found)
	}
	trial := tx.Trial()
	if err := trial.Rewind(before); err != nil {
		return false, err
	}
	a, err := admission.Admit(&trial.Reader, under, objectio.Memory{}, objects.MaxTime)
	return err == nil && len(a.Admitted) < len(under), err
}
