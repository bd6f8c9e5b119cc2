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
	"fvc/merge"
	"fvc/objects"
)

// Prepared is an operation that waits for the signature of an author whose key
// is elsewhere, in a browser say. Nothing of it is in the repository yet.
type Prepared struct {
	Header  objects.Header // without its replica and sequence number
	Content objectio.Memory

	// files has the state on main, at the time of preparing, of each path that the commit touches.
	files  map[string]fileState
	unpaid bool // it will wait in the bag
}

// ErrOvertaken reports that a prepared commit's files have changed since. It
// would open a fork that preparing it again can avoid.
var ErrOvertaken = errors.New("someone else has just changed the same file")

// ErrNoChange reports a commit that would leave everything as it is.
var ErrNoChange = errors.New("this would change nothing")

// fileState says which file is at a path on main, and how many of its revisions are applied. Comparing two
// of them shows whether the file has changed in between.
type fileState struct {
	file    merge.FileID
	applied int
}

func fileStateAt(s *repo.Snapshot, path string) (st fileState, err error) {
	var shows bool
	st.file, shows, err = s.Tree().Lookup(path)
	if !shows {
		return fileState{}, err
	}
	revisions, err := s.Tree().Revisions(st.file)
	for _, r := range revisions {
		if r.Applied {
			st.applied++
		}
	}
	return st, err
}

// PrepareCommit builds a commit as Commit does, but neither signs nor stores it. The edits are relative to
// view, which must show the author's pending commits.
func PrepareCommit(
	s *repo.Snapshot, author objects.Key, pending []*objects.Operation, view *query.View, spec CommitSpec,
) (*Prepared, error) {
	var bagged []*proposals.Proposal
	for _, op := range pending {
		if _, admitted, err := s.Position(op.ID); err != nil {
			return nil, err
		} else if !admitted {
			bagged = append(bagged, &proposals.Proposal{Operation: op, Content: objectio.Memory{}})
		}
	}
	tops, paid, limit, err := commitLimits(s, author, bagged, "wait until someone with reps welcomes one")
	if err != nil {
		return nil, err
	}
	p := &Prepared{Content: objectio.Memory{}, files: map[string]fileState{}, unpaid: !paid}
	var changes int
	if p.Header, changes, err = Compose(view, spec, p.Content, limit); err != nil {
		return nil, err
	}
	if changes+len(spec.Links.Resolves) == 0 {
		return nil, ErrNoChange
	}
	p.Header.Author, p.Header.Time, p.Header.Parents = author, s.Repo.Now(), Parents(s, tops...)
	if !paid {
		markProposal(s, &p.Header)
	}
	for _, edit := range spec.Edits {
		for _, path := range lists.WithoutZero([]string{edit.From, edit.Path}) {
			if p.files[path], err = fileStateAt(s, path); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

// prepareHeader dates a header that has no content, and refuses it if the ledger would not pay for it.
// The header must have its author and parents.
func prepareHeader(s *repo.Snapshot, h objects.Header) (*Prepared, error) {
	h.Time = s.Repo.Now()
	if h.Kind.NeedsFormat2() {
		h.Format = objects.Format2
	}
	op, err := s.LedgerOp(h)
	if err != nil {
		return nil, err
	}
	return &Prepared{Header: h}, requireAffordable(s, op)
}

// PrepareVote builds a vote as Cast does, but neither signs nor stores it.
func PrepareVote(s *repo.Snapshot, voter objects.Key, v Vote) (*Prepared, error) {
	h, err := voteHeader(s, voter, v)
	h.Time = s.Repo.Now()
	return &Prepared{Header: h}, err
}

// SubmitSigned stores op, which must be p as its author signed it, with a replica and sequence number
// filled in. sender identifies who delivered it, for q's limits on proposals. admitted is false if it
// became a proposal. Submitting it twice does no harm.
func SubmitSigned(
	q *proposals.Queue, tx *repo.Tx, p *Prepared, op *objects.Operation, sender string,
) (admitted bool, err error) {
	h := p.Header
	h.Replica, h.Sequence = op.Replica, op.Sequence
	if objects.Hash(h.Encode()) != op.ID {
		return false, errors.New("the signed operation is not the one that was prepared")
	}
	if err := op.Verify(tx.ID()); err != nil {
		return false, err
	}
	if known, err := query.Describe(tx.Snapshot, op.ID); err == nil {
		return !known.InBag, nil
	} else if !errors.Is(err, history.ErrUnknown) {
		return false, err
	}
	if twin, err := tx.WrittenAs(&op.Header); err != nil || twin != nil {
		return false, cmp.Or(err, problem.WithHint(errors.New("that sequence number has been used"), "reload the page"))
	}
	if p.unpaid {
		if err := claimRoom(q, tx, op, sender); err != nil {
			return false, err
		}
	}
	return submitPrepared(tx, p, op, proposals.SourceGuest)
}

// claimRoom counts a visitor's proposal against its sender's share. Declined proposals give way first.
func claimRoom(q *proposals.Queue, tx *repo.Tx, op *objects.Operation, sender string) error {
	if q.ClaimRoom(tx.Bag, op.ID, sender) == nil {
		return nil
	}
	if err := tx.ClearDeclined(op); err != nil {
		return err
	}
	return q.ClaimRoom(tx.Bag, op.ID, sender)
}

// SubmitOwn signs and stores p for an author whose key this replica holds. admitted is false if it became
// a proposal.
func SubmitOwn(tx *repo.Tx, p *Prepared, signer objects.Signer) (id objects.ID, admitted bool, err error) {
	if signer.Key() != p.Header.Author {
		return id, false, errors.New("the operation was prepared for another key")
	}
	op, err := sign(tx, p.Header, signer)
	if err != nil {
		return id, false, err
	}
	admitted, err = submitPrepared(tx, p, op, proposals.SourceOwn)
	return op.ID, admitted, err
}

func submitPrepared(tx *repo.Tx, p *Prepared, op *objects.Operation, source string) (admitted bool, err error) {
	if err := requireCurrentSecret(tx.Snapshot, p); err != nil {
		return false, err
	}
	for path, then := range p.files {
		if now, err := fileStateAt(tx.Snapshot, path); err != nil || now != then {
			return false, cmp.Or(err, ErrOvertaken)
		}
	}
	receipt, err := tx.Receive(repo.Batch{Operations: []*objects.Operation{op}, Content: p.Content, Source: source})
	if err != nil {
		return false, err
	}
	admitted = slices.Contains(receipt.Admitted, op)
	if admitted || slices.Contains(receipt.Proposals, op) {
		return admitted, nil
	}
	reason := admission.ErrFuture
	if len(receipt.Refused) > 0 {
		reason = receipt.Refused[len(receipt.Refused)-1].Reason
	}
	return false, &RefusedError{op.Kind, reason}
}

// RefusedError reports an operation that the rules of admission turned away.
type RefusedError struct {
	Kind   objects.Kind
	Reason error
}

func (e *RefusedError) Error() string { return fmt.Sprintf("the %s was refused: %v", e.Kind, e.Reason) }

func (e *RefusedError) Unwrap() error { return e.Reason }
